"""Fetching treebanks from Universal Dependencies."""
