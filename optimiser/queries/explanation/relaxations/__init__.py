"""The changes to a problem that might give some of its links a plan, each by degrees."""
