"""Pretrained encoders of the BERT family: fetching one, and running it in JAX or in 8 bits."""
