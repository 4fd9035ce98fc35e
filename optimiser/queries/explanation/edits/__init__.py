"""A changed problem as edits to its files, in their own terms."""
