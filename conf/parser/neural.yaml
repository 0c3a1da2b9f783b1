# The deep biaffine parser (Dozat and Manning 2017). Its sizes are under `neural`.
defaults:
  - graph
  - _self_
  - override /learner@_global_.learner: backprop
name: neural
bits: 21
