"""Running CP-SAT, and the assignment model that plans and proofs share."""
