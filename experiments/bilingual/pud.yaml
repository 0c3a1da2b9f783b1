# @package _global_
# Trained with machine translations, how much does a human one help at test time? Five folds of
# PUD; zh_wiki's models cut and parse the bitext, so that the folds share one translator. (Chen et
# al. 2011, Table 4)
#   depx run experiment=bilingual/pud
autoparse:
  words: 8000000
report:
  title: PAG with human translation
  baseline: {features: [base]}
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: zh_pud
      split: kfold
      order: first
      features: "[base],[base,bilingual]"
      features.bilingual.bitext_parser: zh_wiki
      features.bilingual.train: machine
      seed: 0,1,2
paper:
  order: first,grandchild
