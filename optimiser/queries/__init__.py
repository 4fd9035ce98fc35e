"""The questions users ask: solve, and the design queries around it."""
