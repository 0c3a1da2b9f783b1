# A baseline: the graph parser, trained on the source treebank's UPOS tags.
defaults:
  - graph
  - _self_
name: delexicalised
