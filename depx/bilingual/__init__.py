"""Syntax carried across word links: projection and similarization."""
