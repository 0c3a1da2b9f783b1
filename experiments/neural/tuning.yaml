# @package _global_
# Does the universal parser gain if its encoder learns the treebank too?
#   depx run experiment=neural/tuning
defaults:
  - override /data: la_perseus
init: universal
report:
  title: Fine-tuning the encoder
  metric: las
  baseline: {neural.tuning.layers: 0}
  columns: [test.upos, test.ufeats, text.las]
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: hu_szeged,ta_ttb,la_perseus
      neural.tuning.layers: 0,all
paper:
  data: fr_sequoia,hu_szeged,ta_ttb,la_perseus,ug_udt
  replicate: 0,1,2
