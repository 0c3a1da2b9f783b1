"""Training the network, and tuning the encoder under it."""
