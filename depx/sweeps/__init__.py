"""What takes points through the four steps: a grid, a search, a launcher's job or a rerun."""
