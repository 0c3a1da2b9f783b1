# @package _global_
# Does the projected classifier help a small supervised parser? (Jiang and Liu 2010, Table 5)
#   depx run experiment=papers/boosting
defaults:
  - override /order: sibling
report:
  title: Boosting
  baseline: {boost.lam: 0}
  published: {uas: "Chinese +1.47, and +0.50 on a large treebank"}
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      variant: published,depx
      split.train: 200
      boost.lam: 0,tune
      replicate: range(8)
variants:
  published:
    data: zh_gsdsimp
    data.tags: paper
    boost.by_tags: false
    projection.dense: false
    projection.alike: false
    projection.links: nbest
    projection.b: 0.85
    projection.positives: 1000000
    word_pair: paper
    boost.learner.negative_ratio: 2.5
    boost.learner.variance: 1
    boost.learner.epochs: 100
  depx:
    data: zh_gsdsimp,fr_sequoia
    boost.by_tags: true
paper:
  data: zh_gsdsimp,fr_sequoia,hu_szeged,ta_ttb
  split.train: 200,1.0
  replicate: range(10)
