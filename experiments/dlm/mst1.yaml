# @package _global_
# Does a DLM help MST1, the first-order parser? (Chen et al. 2012, Tables 5 and 6)
#   depx run experiment=dlm/mst1
defaults:
  - override /features: [base, dlm]
report:
  title: MST1 with and without the DLM
  baseline: {features.dlm.n: 0}
data:
  tags: predicted
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: en_ewt,zh_gsdsimp,fr_sequoia,hu_szeged
      features.dlm.n: 0,3
      replicate: 0,1,2
paper:
  features.dlm.n: 0,3,4
variants:
  published:
    data.tags: paper
    report.metric: uas_no_punct
    autoparse: paper
    features.dlm.unit: form
    features.dlm.backoff: false
    features.dlm.counts: false
    features.dlm.attachments: false
