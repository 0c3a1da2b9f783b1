# A baseline: the neural parser over a multilingual encoder, trained on the source treebank.
defaults:
  - neural
  - _self_
name: multilingual
