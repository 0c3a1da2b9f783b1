# @package _global_
# How much similarity is gained beside the control, and what accuracy is left? (Jiang et al. 2016,
# Table 2)
#   depx run experiment=similarize/accuracy
defaults:
  - override /data: zh_wiki
similarize:
  control: true
  pairs: 10000
  iterations: 2
report:
  title: Similarity, direct accuracy and adaptive accuracy
  columns: [original.similarity, dev_similarity, similarity, original.uas, adaptive.uas, original.depth, depth]
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      similarize.lam: 0,0.9
      seed: 0,1,2
paper:
  similarize.lam: 0,0.6,0.9
  similarize.pairs: 100000
  similarize.iterations: 10
