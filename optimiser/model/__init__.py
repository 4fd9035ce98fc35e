"""What is asked: problems and plans, immutable and validated once."""
