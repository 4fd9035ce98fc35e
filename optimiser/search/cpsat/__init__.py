"""The CP-SAT models: whole problems, neighbourhoods and relaxations."""
