# @package _global_
# Does a machine translation help parse its source? PAGo is verified=false, and PAG verified=true.
# (Chen et al. 2011, Tables 4 and 6)
#   depx run experiment=bilingual/pag
autoparse:
  words: 8000000
report:
  title: PAGo and PAG with automatic translation
  baseline: {features: [base]}
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: zh_wiki
      order: first,grandchild
      features: "[base],[base,bilingual]"
      features.bilingual.verified: false,true
      seed: 0,1,2
paper:
  autoparse.words: "null"
  features: "[base],[base,bilingual],[base,subtree],[base,bilingual,subtree]"
