"""Compiled simulated annealing: the local search that feeds the plan."""
