# @package _global_
# How does the gain grow with the amount of English raw text? The last size is nearly all of it.
#   depx run experiment=dlm/text_en
defaults:
  - override /features: [base, dlm]
report:
  title: Accuracy against the amount of raw text
  baseline: {features.dlm.n: 0}
data:
  tags: predicted
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: en_ewt
      features.dlm.n: 0,3
      autoparse.words: 250000,1000000,4000000,15000000
paper:
  seed: 0,1,2
