"""Holds only `pyfunc`, which logged models name as their loader."""
