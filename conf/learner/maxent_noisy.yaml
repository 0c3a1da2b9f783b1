# maxent with a stronger prior, for projected examples.
defaults:
  - maxent
  - _self_
variance: 0.1
