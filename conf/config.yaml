# Every key is typed by the module that reads it, and described in docs/configuration.md.
defaults:
  - schema
  - _self_
  - data: starter
  - split: official
  - order: first
  - features: [base]
  - decoder: auto
  - learner: mira
  - learner@boost.learner: maxent_noisy
  - autoparse: classes
  - learner@autoparse.learner: backprop
  - features@similarize.guide: guide
  - parser: graph  # after learner, which it may choose
  - word_pair: extended
  - tagger: crf
  - segmenter: crf
  - tracking: local
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

hydra:
  output_subdir: null
  sweep:
    dir: .depx/launches/${now:%Y-%m-%d_%H-%M-%S}
    subdir: .
  help:
    app_name: depx run
    header: Train and evaluate a parser, or with -m a grid of them.
    footer: Add --cfg job to see the composed config, or --hydra-help for Hydra's own flags.
    template: |
      ${hydra.help.header}

      Choose from a group with group=option, and set any key with key.path=value:

      $APP_CONFIG_GROUPS
      ${hydra.help.footer}
