"""Map files of every format, as features."""
