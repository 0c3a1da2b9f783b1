# @package features.bilingual
# Constraints from a parsed translation, verified in large auto-parsed data (Chen et al. 2011).
verified: true
train: auto
test: auto
order: grandchild
links: aligner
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
sibling:
  - constraint(h,d,s) dir
  - constraint(h,d,s) dir reordering(h,d)
  - constraint(h,d,s) verified_target(h,d,s)|verified_pair(h,d,s) bias|dir
grandchild:
  - constraint(h,d,g) dir dir(d,g)
  - constraint(h,d,g) dir dir(d,g) reordering(h,d)
  - constraint(h,d,g) verified_target(h,d,g)|verified_pair(h,d,g)
  - constraint(h,d,g) verified_target(h,d,g)|verified_pair(h,d,g) dir dir(d,g)
