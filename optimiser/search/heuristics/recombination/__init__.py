"""Recombination: CP-SAT puts a plan together from parts of many runs of the annealer.

A run seldom beats the best plan, but often passes through a better arrangement of some site. `combinations`
splits the pooled ones into bundle ends and puts those together anew, `matching` finds which two ends a
bundle's links can join, and `pricing` and `selection` pick the narrowest set without a conflict.
`recombiner` takes one region through these steps.
"""
