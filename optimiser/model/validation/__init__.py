"""Errors and warnings that concern several parts of a problem."""
