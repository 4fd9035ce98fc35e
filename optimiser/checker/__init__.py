"""Judges a finished plan from raw positions. Shares nothing with conflicts/ or search/."""
