"""Training: losses over decoders, minimised with optax."""
