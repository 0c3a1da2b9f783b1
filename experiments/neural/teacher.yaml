# @package _global_
# How far does the universal parser get once it has learnt a whole treebank?
#   depx run experiment=neural/teacher
defaults:
  - override /data: ta_ttb
init: universal
report:
  title: The universal parser after a whole treebank
  metric: las
  columns: [test.upos, text.words, text.sentences, text.las]
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: en_ewt,fr_sequoia,hu_szeged,ta_ttb,la_perseus,ug_udt
paper:
  data: en_ewt,fr_sequoia,hu_szeged,ta_ttb,la_perseus,ug_udt,mt_mudt
  replicate: 0,1,2
