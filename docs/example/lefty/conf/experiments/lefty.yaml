# @package _global_
# Do the new column and the new decoder help?
#   depx run experiment=lefty
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      features: "[base],[base,verbs]"
      decoder: cle,greedy
