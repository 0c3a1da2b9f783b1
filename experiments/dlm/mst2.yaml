# @package _global_
# Does a DLM help MST2, the sibling parser? (Chen et al. 2012, Tables 5 and 6)
#   depx run experiment=dlm/mst2
defaults:
  - override /features: [base, dlm]
  - override /order: sibling
report:
  title: MST2 with and without the DLM
  baseline: {features.dlm.n: 0}
data:
  tags: predicted
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: en_ewt,zh_wiki
      features.dlm.n: 0,3
paper:
  seed: 0,1,2
