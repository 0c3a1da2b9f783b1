"""The template engine, and the resources that add columns to it."""
