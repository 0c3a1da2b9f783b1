# @package features.bilingual
# Constraints from a parsed translation, verified in large auto-parsed data (Chen et al. 2011).
verified: null
train: auto
test: auto
order: grandchild
links: auto
extended: null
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
  # Beyond the paper, which extended=false leaves out
  - target_path(h,d) bias|dir|dist|d.upos|h.upos|d.target_deprel|d.target_head_linked
  - target_path(h,d) h.upos d.upos dir
  - target_path(h,d) h.target_sure d.target_sure
  - h.target_upos d.target_upos dir
  - d.target_deprel h.upos d.upos dir
sibling:
  - constraint(h,d,s) dir
  - constraint(h,d,s) dir reordering(h,d)
  - constraint(h,d,s) verified_target(h,d,s)|verified_pair(h,d,s) bias|dir
grandchild:
  - constraint(h,d,g) dir dir(d,g)
  - constraint(h,d,g) dir dir(d,g) reordering(h,d)
  - constraint(h,d,g) verified_target(h,d,g)|verified_pair(h,d,g)
  - constraint(h,d,g) verified_target(h,d,g)|verified_pair(h,d,g) dir dir(d,g)
