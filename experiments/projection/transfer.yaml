# @package _global_
# Without a tree of the language, does the projected classifier beat the baselines?
# (Jiang and Liu 2010, Table 4)
#   depx run experiment=projection/transfer
report:
  title: Parsing without a treebank
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: zh_wiki,fr_sequoia
      parser: projected,direct,delexicalised,neighbour
      seed: 0,1,2
paper:
  seed: 0,1,2,3,4
