"""Compiles the kernels in the background, and keeps them on disk."""
