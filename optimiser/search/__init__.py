"""Finds plans and proves bounds."""
