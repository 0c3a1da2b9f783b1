"""A sweep's first step: from overrides and YAML, through Hydra, to each point's settings."""
