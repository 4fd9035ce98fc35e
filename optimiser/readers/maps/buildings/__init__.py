"""Buildings from the features of a map, and the obstacles that it lacks."""
