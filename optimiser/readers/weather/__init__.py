"""Weather records."""
