# @package _global_
# Without a tree of the language, does the projected classifier beat the baselines?
# (Jiang and Liu 2010, Table 4)
#   depx run experiment=projection/transfer
data:
  tags: gold
report:
  title: Parsing without a treebank
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: zh_gsdsimp,fr_sequoia,hu_szeged,ta_ttb
      parser: projected,direct,delexicalised,neighbour
      replicate: 0,1,2
paper:
  replicate: 0,1,2,3,4
variants:
  published:
    projection.student: false
    projection.dense: false
    projection.alike: false
    projection.links: nbest
    projection.b: 0.85
    projection.positives: 1000000
    word_pair: paper
