# @package features.translated_treebank
# Word pairs from another language's treebank, translated with a lexicon (Zhao et al. 2009).
lexicon_share: 1.0
beam: 30
jump: 3
reorder: false
action:
  # The paper's Table 3
  - pair(i.form[:3],s2.form) i.form[:3] s2.form
  - pair(i.form[:3],s.form[:2]) s.form[:2]
  - pair(i.form[:3],s.form,form[:3],form[:2]) s.form
  - head(s2.form[-2:]) i.upos s2.upos
  - pair(s2.form,i.form[:4]) s2.upos i.upos
  - root(i.form,form[:2]) i.upos s.upos|s2.upos
  - dependant(s.form) i.upos
  - pairscore(s2,i) s2.form i.form
  - rootscore(s2) s2.form i.form
  - rootscore(s2) i.upos
  # Without words of their own, so that a small treebank can learn them
  - pair(s.form,i.form)|pair(i.form,s.form)|pair(s.form[-1],i.form[-1])
  - affinity(s.form,i.upos) affinity(i.form,s.upos)
  - affinity(s.upos,i.form) affinity(i.upos,s.form)
  - usual_tag(s.form) s.upos i.upos
  - usual_tag(i.form) s.upos i.upos
  - usual_tag(s.form) usual_tag(i.form)
  - usual_relation(s.form) i.upos
  - usual_relation(i.form) s.upos
  - pairscore(s,i) pairscore(i,s) dist
  - usual_tag(s.form) usual_tag(i.form) dist|i+1.upos
  - usual_tag(s.form) i.upos i+1.upos|s.deprel|i.lchildren.deprel.bag
  - usual_tag(i.form) s.upos i+1.upos|s.deprel|i.lchildren.deprel.bag
  - usual_tag(s.form)|usual_tag(i.form)|usual_relation(s.form)|usual_relation(i.form)|root(s.form)|root(i.form)
  - usual_tag(s.form[:1])|usual_tag(s.form[-1]) i.upos
  - usual_tag(i.form[:1])|usual_tag(i.form[-1]) s.upos
  - head(s.form) dependant(s.form)
  - head(i.form) dependant(i.form)
arc:
  - pair(d.form,h.form) dir|dist
  - pair(d.form[:1],h.form[:1])|pair(d.form[-1],h.form[-1]) dir
  - affinity(d.form,h.upos) d.upos dir
  - affinity(d.upos,h.form) h.upos dir
  - head(h.form) dependant(h.form) h.upos d.upos dir
  - root(h.form) h.upos d.upos dir
  - root(d.form) h.upos d.upos
  - pairscore(d,h) dist
  - rootscore(d) h.upos
  - usual_tag(h.form) h.upos d.upos dir|dist
  - usual_tag(d.form) h.upos d.upos dir|dist
  - usual_tag(h.form) usual_tag(d.form) dist
  - usual_relation(h.form) d.upos dist
  - usual_relation(d.form) h.upos dist
