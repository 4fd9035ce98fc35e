"""Problems, plans and results: immutable, validated once."""
