"""The bound on links between two sites of any shape."""
