"""G.640 on arrays. Knows no files and no solver."""
