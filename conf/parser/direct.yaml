# A baseline: the graph parser, trained on whole trees projected across a bitext.
defaults:
  - graph
  - _self_
name: direct
