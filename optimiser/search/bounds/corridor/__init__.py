"""The bound on links between two evenly stepped rails."""
