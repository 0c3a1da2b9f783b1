"""Tree and sequence search over arrays of scores. Nothing here knows a model."""
