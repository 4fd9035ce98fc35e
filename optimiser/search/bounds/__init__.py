"""Proofs: lower bounds, optimality and infeasibility."""
