"""A module for each kind of figure. Each describes its drawings as plain shapes."""
