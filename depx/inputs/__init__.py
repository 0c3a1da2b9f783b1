"""Finding and reading a run's data, and keeping what is held out away from training."""
