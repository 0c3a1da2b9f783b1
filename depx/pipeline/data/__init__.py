"""Finding and reading data, and keeping what is held out away from training."""
