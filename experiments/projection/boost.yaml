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
      data: zh_wiki,fr_sequoia
      order: sibling
      split.train: 500,1.0
      boost.lam: 0,tune
      seed: 0,1,2
paper:
  seed: 0,1,2,3,4
