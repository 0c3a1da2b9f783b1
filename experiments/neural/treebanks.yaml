# @package _global_
# What does the English treebank add to 200 French sentences, under a multilingual encoder?
#   depx run experiment=neural/treebanks
defaults:
  - override /data: fr_sequoia
  - override /parser: neural
encoder: FacebookAI/xlm-roberta-base
data:
  tags: predicted
split:
  train: 200
report:
  title: Another language's treebank
  metric: las
  baseline: {neural.with_source: false}
  columns: [test.upos, test.ufeats]
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      neural.with_source: false,true
paper:
  data: fr_sequoia,hu_szeged,ta_ttb
  replicate: 0,1,2
