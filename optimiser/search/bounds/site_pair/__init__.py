"""The bound on links between two sites of any shape, and on such bundles that share a roof."""
