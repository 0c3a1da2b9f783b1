# @package _global_
# Does a dependency language model help the first-order parser? (Chen et al. 2012, Tables 5 and 6)
#   depx run experiment=papers/dlm
report:
  title: A dependency language model
  baseline: {features.dlm.n: 0}
  published: {uas: "English +0.94, Chinese +4.28"}
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      variant: published,depx
      data: zh_gsdsimp,fr_sequoia,hu_szeged
      features.dlm.n: 0,3
      replicate: 0,1,2
variants:
  published:
    data.tags: paper
    features: "[base,dlm]"
    autoparse: paper
    features.dlm.unit: form
    features.dlm.backoff: false
    features.dlm.counts: false
    features.dlm.attachments: false
  depx:
    # Its units are word classes, so its baseline has those too.
    features: "[base,classes,dlm]"
paper:
  data: en_ewt,zh_gsdsimp,fr_sequoia,hu_szeged
  features.dlm.n: 0,3,4
