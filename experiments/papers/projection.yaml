# @package _global_
# Without a tree of the language, how far is the projected classifier above a delexicalised
# parser? (Jiang and Liu 2010, Table 4)
#   depx run experiment=papers/projection
data:
  tags: gold
report:
  title: Projection
  baseline: {parser: delexicalised}
  published: {uas: "Chinese +5.31, over an earlier kind of projection"}
tracking:
  models: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      variant: published,depx
      data: zh_gsdsimp,fr_sequoia
      parser: delexicalised,projected
      replicate: 0,1,2
variants:
  published:
    projection.student: false
    projection.dense: false
    projection.alike: false
    projection.links: nbest
    projection.b: 0.85
    projection.positives: 1000000
    word_pair: paper
  depx:
    projection.student: true
paper:
  data: zh_gsdsimp,fr_sequoia,hu_szeged,ta_ttb
