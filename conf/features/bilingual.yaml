# @package features.bilingual
# Constraints from a parsed translation, verified in large auto-parsed data (Chen et al. 2011).
verified: true
train: auto
test: auto
order: grandchild
drop: [[[a, an, the], [的, 了]]]
bitext_parser: null
arc:
  # The paper's Table 1
  - reordering(h,d)
  - constraint(h,d) dir
  - constraint(h,d) dir reordering(h,d)
  # Its Table 2, which verified=false leaves out
  - constraint(h,d) verified_target(h,d)|verified_pair(h,d) bias|dir
  - constraint(h,d) reordering(h,d) verified_pair(h,d)
  # With tags, since how far a translation can be trusted depends on the construction
  - constraint(h,d) h.upos d.upos dir
  - target_path(h,d) dist
  - target_path(h,d) d.upos|d.target_deprel dir
  - reordering(h,d) h.upos d.upos dir
  - h.target_upos d.target_upos dist
  - h.target_upos h.upos d.upos dir
  - h.upos d.upos d.target_upos dir
  - h.upos d.target_deprel dist
  - h.target_deprel d.upos dir
sibling:
  - constraint(h,d,s) dir
  - constraint(h,d,s) dir reordering(h,d)
  - constraint(h,d,s) verified_target(h,d,s)|verified_pair(h,d,s) bias|dir
grandchild:
  - constraint(h,d,g) dir dir(d,g)
  - constraint(h,d,g) dir dir(d,g) reordering(h,d)
  - constraint(h,d,g) verified_target(h,d,g)|verified_pair(h,d,g)
  - constraint(h,d,g) verified_target(h,d,g)|verified_pair(h,d,g) dir dir(d,g)
