# @package _global_
# What does the linear parser gain from raw text that the neural parser has labelled?
#   depx run experiment=neural/distil
defaults:
  - override /data: fr_sequoia
encoder: FacebookAI/xlm-roberta-base
data:
  tags: predicted
neural:
  layers: 2
autoparse:
  parser: neural
  learner:
    epochs: 14
report:
  title: Distillation
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      autoparse.self_train: 0,150000,300000
      seed: 0,1,2
paper:
  autoparse.self_train: 0,150000,300000,700000
  order: first,grandchild
