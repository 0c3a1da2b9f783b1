"""The options of `parser`, each in its own module."""
