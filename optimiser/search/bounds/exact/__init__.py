"""Proofs that keep every rule and every candidate of some links, and leave the other links out."""
