"""Steps, their cache, plans, recipes and data: what every experiment shares. It names no method."""
