"""From overrides and YAML, through Hydra, to checked plans."""
