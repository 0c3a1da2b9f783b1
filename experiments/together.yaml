# @package _global_
# Do the four resource feature sets add up, and which would be missed? No paper ran this.
#   depx run experiment=together
defaults:
  - override /data: zh_wiki
data:
  tags: predicted
autoparse:
  words: 8000000
report:
  title: All four feature sets, and each left out
  baseline: {features: [base, character]}
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      features: "[base,character],[base,character,dlm,subtree,bilingual,translated_treebank],[base,character,subtree,bilingual,translated_treebank],[base,character,dlm,bilingual,translated_treebank],[base,character,dlm,subtree,translated_treebank],[base,character,dlm,subtree,bilingual]"
      seed: 0,1,2
paper:
  order: first,grandchild
  autoparse.words: "null"
