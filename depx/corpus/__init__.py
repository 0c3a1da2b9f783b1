"""Sentences as arrays; the files and data sets they come from."""
