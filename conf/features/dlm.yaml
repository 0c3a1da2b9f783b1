# @package features.dlm
# A dependency language model counted in auto-parsed raw text (Chen et al. 2012).
n: 3
unit: auto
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
# How often such a pair is an arc where it meets. attachments=false leaves these out.
arc:
  - attachment(h.lower,d.lower) dir|dist
  - attachment_at(h.lower,d.upos)|attachment_at(h.upos,d.lower) dir|dist
  - attachment_at(h.lower,d.dlm_class1)|attachment_at(h.dlm_class1,d.lower) dir|dist
  - attachment_at(h.dlm_class2,d.dlm_class2)|attachment_at(h.dlm_class3,d.dlm_class3) dir|dist
  - attachment(h.lower,d.lower) h.upos d.upos dir
  - attachment_at(h.lower,d.upos)|attachment_at(h.upos,d.lower) h.upos d.upos dir
  - attachment_at(h.lower,d.dlm_class1)|attachment_at(h.dlm_class1,d.lower) h.upos d.upos dir
  - attachment_at(h.dlm_class2,d.dlm_class2)|attachment_at(h.dlm_class3,d.dlm_class3) h.upos d.upos dir
