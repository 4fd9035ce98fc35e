"""Whether terminals and beams have room and a line of sight."""
