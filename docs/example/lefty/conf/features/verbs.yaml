# @package features.verbs
arc:
  - h.upos h.verbs_before d.upos d.verbs_before dir
