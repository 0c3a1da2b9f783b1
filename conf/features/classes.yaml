# @package features.classes
# Word classes from raw text, or from a user's vectors (after Koo et al. 2008).
sizes: [40, 160, 640]
dimensions: 100
min_count: 2
max_words: 150000
words: null
vectors: null
segment:
  - w.run w.space w+1.run_class
  - w.run w.space w.class_before
  - w.run_class w.space w+1.shape w+1.lower
  - w.lower w.space w-1.run_class w+1.shape
  - w.shape w.space w+1.shape w+1.run_class
  # Only for text without spaces. A string begins at w+1, or ends at w, or spans the two.
  - w+1.left2|w+1.left3|w+1.left4 w.space
  - w-1.right2|w-2.right3|w-3.right4 w.space
  - w.left2 w.right2|w-1.right2|w+1.left2
  - w.word2 w-1.word2 w+1.word2
  - w.word2 w-1.word3|w.word3
  - w.word1 w+1.word1 w.word2
  - w-1.word2 w.word2|w-2.word3
  - w+1.word2 w.word2|w+1.word3
  - w-2.word3|w+1.word3|w-1.word3|w.word3|w-3.word4|w-2.word4|w-1.word4|w.word4|w+1.word4
  - w-1.left3 w-1.right3
  - w.left3 w.right3
tag:
  - w.class1|w.class2|w.class3
  - w.class1|w.class2 w.known|w.shape
  - w-1.class1|w+1.class1|w-1.class2|w+1.class2|w-2.class1|w+2.class1
  - w.class1 w-1.class1|w+1.class1|w.lower[-1]
pruner:
  - h.class1 d.class1 dir
  - h.upos d.class2 dir
  - h.class2 d.upos dir
arc:
  - h.class1 d.class1 dir|dist
  - h.class2 d.class2 dir
  - h.class1|h.class2|h.class3 d.upos dir
  - h.upos d.class1|d.class2|d.class3 dir
  - h.class1 d.upos dist
  - h.upos d.class1 dist
  - h.class2 d.lower dir
  - h.upos d.upos d-1.class1|d+1.class1|h-1.class1|h+1.class1 dir
sibling:
  - h.upos s.class1 d.class1 dir
  - h.class1 s.upos d.upos dir
grandchild:
  - h.class1 d.upos g.lower dir dir(d,g)
  - h.upos d.class1 g.class1 dir dir(d,g)
label:
  - h.class1 d.class1 dir
  - d.class1|d.class2|d.class3 h.upos dir
  - h.class1|h.class2 d.upos dir
  - h.class1 m.lower
action:
  - s.class1|s.class2|s.class3 i.upos
  - s.upos i.class1|i.class2|i.class3
  - s.class1 i.class1
  - s.class2 i.class2
  - s.upos i.upos i+1.class1|s2.class1
