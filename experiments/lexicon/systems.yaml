# @package _global_
# What do characters, previous actions (+d) and the translated treebank (+T) add? (Zhao et al.
# 2009, Tables 4 and 5, Figure 2)
#   depx run experiment=lexicon/systems
defaults:
  - override /data: zh_gsdsimp
  - override /parser: transition
data:
  tags: predicted
report:
  title: The four systems, and one without characters
  baseline: {features: [base, character]}
  columns: [test.uas_no_punct, test.uas_up_to_40]
  breakdown: dependency length (F1)
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      features: "[base],[base,character],[base,character,preact],[base,character,translated_treebank],[base,character,translated_treebank,preact]"
      seed: 0,1,2
paper:
  seed: 0,1,2,3,4
variants:
  published:
    data.tags: paper
    features: "[base],[base,character],[base,character,preact],[base,character,translated_pairs],[base,character,translated_pairs,preact]"
