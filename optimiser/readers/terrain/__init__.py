"""Ground and surface models, from rasters."""
