"""The channel search: tunings for links whose mounts stay as they are."""
