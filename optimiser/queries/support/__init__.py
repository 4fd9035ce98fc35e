"""What several queries share, and the workings of single ones."""
