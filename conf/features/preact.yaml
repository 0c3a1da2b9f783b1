# @package features.preact
# The transition parser's previous actions: "+d" of Zhao et al. (2009). It makes decoder.k 5.
action:
  - preact-1
  - preact-2
  - preact-2 preact-1
