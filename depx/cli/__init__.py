"""The `depx` command."""
