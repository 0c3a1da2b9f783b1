# @package _global_
# Does a DLM help MSTB1: arcs searched exactly, every larger part by the beam?
# (Chen et al. 2012, Tables 5 and 6)
#   depx run experiment=dlm/mstb1
defaults:
  - override /features: [base, dlm]
decoder:
  extra: [sibling, grandchild, grand_sibling, tri_sibling]
report:
  title: MSTB1 with and without the DLM
  baseline: {features.dlm.n: 0}
data:
  tags: predicted
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: zh_gsdsimp
      features.dlm.n: 0,3
paper:
  data: en_ewt,zh_gsdsimp
  replicate: 0,1,2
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
