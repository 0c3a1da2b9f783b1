# @package _global_
# How much more alike do two grammars grow than if they are only retrained, and what accuracy is
# left? (Jiang et al. 2016, Table 2)
#   depx run experiment=papers/similarization
defaults:
  - override /data: zh_gsdsimp
similarize:
  control: true
  pairs: 10000
  iterations: 5
report:
  title: Similarization
  baseline: {similarize.lam: 0}
  columns: [similarity, adaptive.uas]
  published: {uas: "-12.3", similarity: "+29.0", adaptive.uas: "+0.1"}
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      variant: published,depx
      similarize.lam: 0,0.6
      replicate: 0,1,2
variants:
  published:
    similarize.scores: rescaled
    similarize.treebank: 0
  depx:
    similarize.scores: marginals
paper:
  similarize.pairs: 40000
  similarize.iterations: 10
