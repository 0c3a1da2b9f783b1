"""The biaffine network, its inputs, and pretrained encoders."""
