"""Configs, cached stages, sweeps, tracking and reports: the layer that knows Hydra and MLflow."""
