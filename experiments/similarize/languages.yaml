# @package _global_
# Does similarization work as well from English to other languages?
#   depx run experiment=similarize/languages
similarize:
  pairs: 10000
  iterations: 3
report:
  title: Similarization in three more languages
  columns: [original.similarity, dev_similarity, similarity, original.uas, adaptive.uas, adaptive.guide_only_uas, original.source_direct_uas, source_direct_uas]
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: fr_sequoia,hu_szeged,ta_ttb
      similarize.lam: 0.6
paper:
  similarize.pairs: 40000
  similarize.iterations: 10
  replicate: 0,1,2
