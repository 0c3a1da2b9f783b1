# Arc-eager parsing by a maximum-entropy classifier (Zhao et al. 2009).
defaults:
  - graph
  - _self_
  - override /learner@_global_.learner: maxent_actions
name: transition
bits: 22
relations:
  learner: {epochs: 3, optimizer: {name: adagrad, learning_rate: 0.1}}
  bits: 20
  templates:
    - h.upos d.upos dist
    - h.xpos d.xpos dir
    - h.upos d.lower dir
    - h.lemma d.upos dir
    - h.upos d.upos d.feats dir
    - h.upos d.upos d-1.lower|d+1.lower dir
    - h.upos d.upos count(upos=ADP) count(upos=PUNCT) dir
