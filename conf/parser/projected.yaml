# The word-pair classifier, trained on pairs projected across a bitext.
defaults:
  - graph
  - _self_
  - override /learner@_global_.learner: maxent_noisy
name: projected
