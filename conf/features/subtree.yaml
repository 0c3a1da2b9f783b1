# @package features.subtree
# How frequent a part's words are as a subtree in auto-parsed raw text (Chen et al. 2009).
arc:
  - subtree(h,d) dir|dist
  - subtree(h,d) h.upos|h.lower|d.upos|d.lower dir
  - subtree(h,d) h.upos d.upos dir|dist
  - subtree(h,d) subtree(d,h) dir
sibling:
  - sibling_subtree(h,d,s) dir
  - sibling_subtree(h,d,s) h.upos d.upos s.upos
  - subtree(h,d) subtree(h,s) subtree(s,d) dir
grandchild:
  - chain_subtree(h,d,g) dir dir(d,g)
  - chain_subtree(h,d,g) h.upos d.upos g.upos
  - subtree(h,d) subtree(h,g) g.upos dir
action:
  - subtree(s,i) subtree(i,s)
  - subtree(s,i) subtree(i,s) s.upos i.upos
  - subtree(s2,i) subtree(i,s2) s2.upos i.upos
