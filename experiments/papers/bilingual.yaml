# @package _global_
# Does a human translation help at test time? Five folds of PUD. zh_gsdsimp's models cut and parse
# the bitext, so that the folds share one translator. (Chen et al. 2011, Table 4)
#   depx run experiment=papers/bilingual
defaults:
  - override /data: zh_pud
  - override /split: kfold
autoparse:
  words: 4000000
data:
  tags: gold
report:
  title: Parsing with a translation
  baseline: {features: [base]}
  published: {uas: "+1.02"}
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      variant: published,depx
      features: "[base],[base,bilingual]"
      features.bilingual.bitext_parser: zh_gsdsimp
      replicate: 0,1,2
variants:
  published:
    features.bilingual.train: machine
    features.bilingual.extended: false
    features.bilingual.links: decoder
  depx:
    # With further templates, this is the paper's oracle: it trains on human translations too.
    features.bilingual.train: given
paper:
  order: first,grandchild
