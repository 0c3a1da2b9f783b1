"""Config keys as typed classes, and the feature sets, learners and components that they name."""
