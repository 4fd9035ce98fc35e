"""YAML and JSON text to plain data that remembers its lines."""
