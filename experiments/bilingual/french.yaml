# @package _global_
# How much does a human translation help at test time, after training with machine translations
# (PAG) or human ones (ORACLE)? Five folds of PUD; fr_sequoia's models cut and parse the bitext,
# so that the folds share one translator. (Chen et al. 2011, Table 4)
#   depx run experiment=bilingual/french
autoparse:
  words: 4000000
data:
  tags: gold
report:
  title: French with human translation
  baseline: {features: [base]}
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: fr_pud
      split: kfold
      order: first
      features: "[base],[base,bilingual]"
      features.bilingual.bitext_parser: fr_sequoia
      features.bilingual.train: machine,given
      replicate: 0,1,2
paper:
  order: first,grandchild
variants:
  published:
    features.bilingual.extended: false
    features.bilingual.links: decoder
    report.metric: uas_no_punct
