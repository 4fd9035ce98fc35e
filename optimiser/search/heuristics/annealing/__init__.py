"""Simulated annealing, compiled by numba."""
