"""Console tables, the report, exports and figures."""
