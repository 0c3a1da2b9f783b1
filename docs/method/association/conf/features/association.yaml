# @package features.association
# How much more often than chance two words stand near each other in raw text.
window: 3
arc:
  - pmi(h,d) dist
  - pmi(h,d) h.upos d.upos dir
