# @package features.translated_treebank
# The set `translated_treebank` with only Table 3 of Zhao et al. (2009), for the transition parser.
lexicon_share: 1.0
beam: 30
jump: 3
reorder: false
action:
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
