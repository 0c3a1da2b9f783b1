"""Ways to help a parser, each in its own module."""
