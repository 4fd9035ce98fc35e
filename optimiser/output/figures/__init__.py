"""Drawings of a plan, each described once as plain shapes."""
