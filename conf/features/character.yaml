# @package features.character
# The edges of a word stand in for words never seen (Zhao et al. 2009).
arc:
  - h.form[:1]|h.form[:2]|h.form[:3]|h.form[:4] d.upos dir
  - h.form[-2:]|h.form[-3:]|h.form[-4:] d.upos dir
  - h.upos d.form[:1]|d.form[:2]|d.form[:3]|d.form[:4] dir
  - h.upos d.form[-2:]|d.form[-3:]|d.form[-4:] dir
  - h.form[:1]|h.form[-1] d.form[:1]|d.form[-1] dir
  - h.form[:1]|h.form[-1]|d.form[:1]|d.form[-1] dist
  - h.form[:1]|d.form[:1] h.upos d.upos dist
  - h.length d.length h.upos d.upos dist
  - h.form[-1] h.upos h+1.upos|h-1.upos dir
  - d.form[-1] d.upos d+1.upos|d-1.upos dir
  - h+1.form[-1]|d+1.form[-1] h.upos d.upos dir
action:
  # The paper's Table 2
  - i-1.form[:2]|i+1.form[:2] i.form[:2]
  - i.form[-1] i+1.form[-1]
  - i.form[-2:]|i+3.form[-2:]
  - i+1.form[-2:] i+2.form[-2:] i+3.form[-2:]
  - i.lnverb.form[-2:]
  - s2+2.form[:1]
  - s2.form[-2:] s2+1.form[-2:]
  - s2.lm.form[:2] s2.form[:2]
  - s.form[-2:] i+1.form[-2:]
  - s.form[-1] i.form[-1]
  - s.form[:1] i.form[:1]
  - s2.form[:2] i-1.form[:2]|i.form[:2]|i+1.form[:2]
  - s.curroot.form[:2] i.form[:2]
  # Each edge alone, and with the other word's tag
  - s.form[:1]|s.form[-1]|i.form[:1]|i.form[-1]|i+1.form[:1]|i+1.form[-1]
  - s.form[:1]|s.form[-1]|s.form[-2:]|s.form[-3:]|s.form[:3]|s.form[:4]|s.form[-4:] i.upos
  - s.upos i.form[:1]|i.form[-1]|i.form[-2:]|i.form[-3:]|i.form[:3]|i.form[:4]|i.form[-4:]
  - s.form[:1]|s.form[-1]|i.form[:1]|i.form[-1]|i+1.form[-1] s.upos i.upos
  - s.length i.length s.upos i.upos
  - i.length i+1.length i.upos i+1.upos
  - s.shape i.shape i+1.shape
