# @package _global_
# How far does a frozen XLM-R take the neural parser, from words alone?
#   depx run experiment=neural/encoder
defaults:
  - override /parser: neural
encoder: FacebookAI/xlm-roberta-base
data:
  tags: predicted
neural:
  layers: 2
learner:
  epochs: 14
report:
  title: The neural parser over a frozen encoder
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: fr_sequoia,en_ewt
paper:
  data: fr_sequoia,en_ewt,zh_wiki
  learner.epochs: 30
  seed: 0,1,2
