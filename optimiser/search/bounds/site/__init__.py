"""The bound on one site's spread."""
