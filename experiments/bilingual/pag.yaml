# @package _global_
# Does a machine translation help parse its source? PAGo is verified=false, and PAG verified=true.
# (Chen et al. 2011, Tables 4 and 6)
#   depx run experiment=bilingual/pag
autoparse:
  words: 4000000
report:
  title: PAG with automatic translation
  baseline: {features: [base]}
  columns: [bleu.phrases]
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: zh_gsdsimp,fr_sequoia,hu_szeged,ta_ttb
      data.tags: paper
      features: "[base],[base,bilingual]"
      replicate: 0,1,2
paper:
  order: first,grandchild
  features.bilingual.verified: false,true
  autoparse.words: "null"
  features: "[base],[base,bilingual],[base,subtree],[base,bilingual,subtree]"
variants:
  published:
    features.bilingual.extended: false
    features.bilingual.links: decoder
    report.metric: uas_no_punct
