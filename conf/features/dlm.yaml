# @package features.dlm
# A dependency language model counted in auto-parsed raw text (Chen et al. 2012).
n: 3
unit: lower
backoff: true
min_count: 1
counts: true
apart: true
attachments: true
# The paper's Table 1. Each is joined with the child's bucket; `dir` is its TYPE.
history:
  - dir
  - dir h.upos
  - dir h.form
  - dir d.upos
  - dir d.form
  - dir h.upos d.upos
  - dir h.form d.form
