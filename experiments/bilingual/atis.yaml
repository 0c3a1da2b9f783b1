# @package _global_
# Does a human translation help where it is also the only bitext?
# Turkish ATIS, with its English text.
#   depx run experiment=bilingual/atis
report:
  title: Turkish with human translation
  baseline: {features: [base]}
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: tr_atis
      data.tags: predicted
      features: "[base],[base,bilingual]"
      replicate: 0,1,2
paper:
  order: first,grandchild
  report.metric: uas_no_punct
