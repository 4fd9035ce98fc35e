"""The former home of `channels.subsets`."""

from optimiser.search.heuristics.channels.subsets import choose_subset, within

__all__ = ["choose_subset", "within"]
