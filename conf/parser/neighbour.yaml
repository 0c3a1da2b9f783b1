# A baseline: each word's head is its neighbour (parser.attach=next or previous).
defaults:
  - graph
  - _self_
name: neighbour
