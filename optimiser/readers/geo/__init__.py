"""Heights, units, datums and coordinate systems, as every reader of maps and tables takes them."""
