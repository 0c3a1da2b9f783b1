# @package features.projected
# Stacking: what a tagger and a parser that learnt from another language say, and how surely.
through: auto
tag:
  - w.projected_upos
  - w.projected_upos w.projected_tag_sure|w.known|w.lower|w.lower[-1]|w.projected_deprel
  - w.projected_deprel w.projected_head_sure
  - w-1.projected_upos|w+1.projected_upos w.projected_upos
  - w-1.projected_upos|w+1.projected_upos
pruner:
  - d.projected_offset d.projected_head_sure dist
  - h.projected_upos d.projected_upos dist
arc:
  - projected_path(h,d) dir|dist
  - projected_path(h,d) d.projected_head_sure
  - projected_path(h,d) d.projected_head_sure d.upos
  - projected_path(h,d) h.upos d.upos dir
  - projected_path(h,d) d.lower dir
  - projected_path(h,d) d.projected_deprel dir
  - projected_path(h,d) h.projected_deprel d.projected_deprel dir
  - h.projected_upos d.projected_upos dist
sibling:
  - projected_path(h,d) projected_path(s,d) d.upos dir
grandchild:
  - projected_path(h,d) projected_path(d,g) g.upos dir(d,g)
label:
  - projected_path(h,d) d.projected_deprel
  - projected_path(h,d) d.projected_deprel d.upos|d.projected_head_sure|h.upos
  - h.projected_upos d.projected_upos dir
action:
  - projected_path(s,i)
  - projected_path(s,i) s.projected_head_sure i.projected_head_sure
  - projected_path(s,i) s.upos i.upos
  - projected_path(s,i) s.projected_deprel|i.projected_deprel
  - s.projected_upos i.projected_upos
  - s.projected_offset|i.projected_offset dist
