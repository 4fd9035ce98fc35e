"""Recombination: CP-SAT puts a plan together from parts of many runs of the annealer.

A run seldom beats the best plan, but often passes through a better arrangement of some site. `pool` keeps
those, `matching` finds which two the links between them can join, and `selection` picks the narrowest set
without a conflict. `recombiner` takes one region through these steps.
"""
