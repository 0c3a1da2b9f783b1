# @package _global_
# How much similarity is gained beside the control, and what accuracy is left? (Jiang et al. 2016,
# Table 2)
#   depx run experiment=similarize/accuracy
defaults:
  - override /data: zh_gsdsimp
similarize:
  control: true
  pairs: 30000
  iterations: 5
report:
  title: Similarity, direct accuracy and adaptive accuracy
  columns: [original.similarity, dev_similarity, similarity, original.uas, adaptive.uas, adaptive.guide_only_uas, original.source_direct_uas, source_direct_uas]
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      similarize.lam: 0,0.6
      replicate: 0,1,2
paper:
  similarize.pairs: 100000
  similarize.iterations: 10
variants:
  published:
    similarize.scores: rescaled
    similarize.treebank: 0
