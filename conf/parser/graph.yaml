name: graph
bits: 23
pruner:
  enabled: true
  threshold: 0.002
  heads: 10
  learner: {epochs: 3, optimizer: {name: adagrad, learning_rate: 0.1}}
  bits: 19
  templates:
    - h.upos d.upos dist
    - h.xpos d.xpos dist
    - h.lower d.upos dist
    - h.upos d.lower dist
    - h.upos h.feats d.upos d.feats dir
    - h.upos h+1.upos d-1.upos d.upos dir
    - h-1.upos h.upos d.upos d+1.upos dir
    - h-1.upos|h+1.upos h.upos d.upos dist
    - h.upos d.upos d-1.upos|d+1.upos dist
    - h.upos d.upos count(upos=VERB) count(upos=PUNCT) dir
    - h.upos d.upos count(upos=NOUN) count(upos=ADP) dir
labeller:
  learner: {epochs: 5, optimizer: {name: adagrad, learning_rate: 0.1}}
  bits: 21
  templates:
    - d.lemma d.upos
    - d.upos d.feats dir
    - h.upos d.upos dist
    - h.xpos d.xpos dir
    - h.lemma d.upos dir
    - h.upos d.lower dir
    - h.lemma d.lemma
    - h.upos h.feats d.upos dir
    - h.upos d.upos d.lower[-1] dir
    - h.upos h.lower[-1] d.upos dir
    - h.upos h.shape d.upos d.shape dir
    - h.upos d.upos m.lower dir
    - h.lemma m.lower d.upos
    - d.lemma m.lower h.upos
    - h.upos d.upos l.lower dir
    - h.upos d.upos l.upos l2.upos dir
    - d.upos l2.lower dir
    - h.upos d.upos r.lower dir
    - h.upos d.upos l.upos r.upos dir
    - h.upos d.upos s.upos o.upos dir
    - h.upos d.upos s.lower|o.lower dir
    - h.xpos d.upos s.xpos dir
    - p.upos h.upos d.upos dir dir(p,h)
    - h.upos d.upos d-1.lower|d+1.lower dir
    - h.upos d.upos h-1.lower dir
    - h.upos d.upos d-1.upos d+1.upos dir
    - h.upos d.upos between.upos dir
    - h.upos d.upos d.feats.Case dir
    - h.lemma d.feats.Case
    - h.upos h.feats.VerbForm d.upos d.feats.Case d.feats.VerbForm
    - h.upos d.upos d.feats.Case s.feats.Case o.feats.Case
    - h.upos h.feats.Case d.upos d.feats.Case dist
    - h.upos h.feats.Number d.upos d.feats.Number d.feats.Case dir
    - d.upos d.lower[-3:] dir
