"""The options of `learner`, each in its own module."""
