# @package _global_
# From a treebank and raw text to a small, fast network: the universal parser learns the treebank
# and labels the text, and the network learns from both.
#   depx run experiment=student data=hu_szeged output=DIR
defaults:
  - override /data: hu_szeged
  - override /parser: student
  - override /features: [base, classes]
data:
  tags: predicted
features:
  classes:
    max_words: 100000  # whose vectors are half of the saved model
autoparse:
  init: universal
  self_train: 300000
report:
  title: The student
  metric: las
  columns: [text.upos, text.las, teacher.words_per_second]
hydra:
  mode: MULTIRUN
paper:
  data: en_ewt,fr_sequoia,ug_udt,hu_szeged,ta_ttb
  replicate: 0,1,2
