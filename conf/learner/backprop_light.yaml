# For a small network that has much text to learn from.
defaults:
  - backprop
  - _self_
dropout: 0.1
