# @package _global_
# How far does the universal parser get on a whole treebank, and does tuning its encoder help?
#   depx run experiment=neural/teacher
defaults:
  - override /data: ta_ttb
init: universal
report:
  title: The universal parser after a whole treebank
  metric: las
  baseline: {neural.tuning.layers: 0}
  columns: [test.upos, text.words, text.sentences, text.las]
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: ta_ttb,la_perseus,ug_udt
      neural.tuning.layers: 0,all
paper:
  data: en_ewt,fr_sequoia,hu_szeged,ta_ttb,la_perseus,ug_udt,mt_mudt
  replicate: 0,1,2
