# Cube pruning over the Eisner chart, scoring decoder.extra and the DLM on the way.
name: beam
k: 8
