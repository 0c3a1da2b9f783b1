# A classifier of word pairs, trained on the treebank (Jiang and Liu 2010).
defaults:
  - graph
  - _self_
  - override /learner@_global_.learner: maxent
name: word_pair
