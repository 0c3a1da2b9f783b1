# A small network without an encoder, to distil the neural parser into.
defaults:
  - graph
  - _self_
  - override /learner@_global_.learner: backprop_light
name: student
bits: 21
network: {embedding: 64, hidden: 96, layers: 2, arc: 96, label: 32}
