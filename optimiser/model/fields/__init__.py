"""How single values are read and validated, and how their faults are worded."""
