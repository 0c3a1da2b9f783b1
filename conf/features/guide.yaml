# @package features.guide
# The transfer classifier of Jiang et al. (2016): features joined with the path in a guide tree.
given: false
folds: 5
arc:
  - path(h,d) dir|dist
  - path(h,d) h.upos d.upos dir|dist
  - path(h,d) h.xpos d.xpos dir
  - path(h,d) h.lower|d.lower dir
  - path(h,d) h.upos d.lower dir
  - path(h,d) h.lower d.upos dir
  - path(h,d) h.guide_deprel d.guide_deprel dir
  - path(h,d) h.upos d.upos d.guide_deprel dir
  - path(h,d) h.upos d.upos h-1.upos|h+1.upos|d-1.upos|d+1.upos dir
  - path(h,d) h.upos d.upos count(upos=PUNCT) dir
sibling:
  - path(h,d) path(s,d) h.upos d.upos dir
  - path(h,d) path(h,s) s.upos d.upos dir
grandchild:
  - path(h,d) path(d,g) g.upos dir dir(d,g)
  - path(h,d) path(h,g) d.upos g.guide_deprel
label:
  - path(h,d) d.guide_deprel h.guide_deprel
  - path(h,d) d.guide_deprel d.upos
  - d.guide_deprel l.guide_deprel|r.guide_deprel
