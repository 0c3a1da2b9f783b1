# @package features.collins
# The Collins (1996) distance, for the graph parser.
arc:
  - h.upos d.upos collins
  - h.lemma d.upos collins
  - h.upos d.lemma collins
  - h.upos h+1.upos d-1.upos d.upos collins
  - h-1.upos h.upos d.upos d+1.upos collins
