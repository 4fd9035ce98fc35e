"""Files to model, with errors that say where."""
