"""A sweep's second step: from the points' settings to one graph of stages. It computes nothing."""
