"""What is answered: verdicts, results and explanations."""
