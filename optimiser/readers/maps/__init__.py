"""Buildings, obstacles and geographic positions, in local metres."""
