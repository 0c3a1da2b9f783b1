# @package _global_
# Does the projected classifier help a supervised parser, small or large?
# (Jiang and Liu 2010, Table 5)
#   depx run experiment=projection/boost
report:
  title: Boosting the sibling parser
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: zh_gsdsimp,fr_sequoia,hu_szeged,ta_ttb
      data.tags: predicted
      order: sibling
      split.train: 200
      boost.lam: 0,tune
      boost.by_tags: false,true
      replicate: 0,1,2
paper:
  split.train: 500,1.0
variants:
  published:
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
