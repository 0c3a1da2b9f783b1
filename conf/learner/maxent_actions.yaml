# maxent for the transition parser.
defaults:
  - maxent
  - _self_
epochs: 30
variance: 0.05
