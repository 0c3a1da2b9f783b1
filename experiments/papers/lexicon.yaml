# @package _global_
# Does a translated treebank help the transition parser? (Zhao et al. 2009, Table 4)
#   depx run experiment=papers/lexicon
defaults:
  - override /data: zh_gsdsimp
  - override /parser: transition
report:
  title: A translated treebank
  baseline: {features: [base, character]}
  published: {uas: "+1.3"}
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      variant: published,depx
      split.train: 150,500
      replicate: 0,1,2
variants:
  published:
    data.tags: gold
    data.lexicon: cedict
    features: "[base,character],[base,character,translated_pairs]"
  depx:
    features: "[base,character],[base,character,translated_treebank]"
paper:
  split.train: 150,500,1.0
  replicate: 0,1,2,3,4
