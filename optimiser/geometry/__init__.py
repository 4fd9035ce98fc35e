"""Mounts, room, lines of sight and map coordinates."""
