"""Word alignment, and carrying annotation across it."""
