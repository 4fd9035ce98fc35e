"""Running CP-SAT, and the assignment model that the exact proofs and the bound on moves share."""
