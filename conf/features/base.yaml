# @package features.base
# McDonald et al. (2005), McDonald and Pereira (2006), Carreras (2007) and Koo and Collins (2010),
# with lemmas and morphology. docs/features.md gives the notation.
arc:
  # Each word alone
  - dist
  - h.lower h.upos dist
  - d.lower d.upos dist
  - h.lemma dir
  - h.xpos dist
  - d.xpos dist
  # The pair
  - h.upos d.upos dir|dist
  - h.xpos d.xpos dir|dist
  - h.lemma d.lemma dir
  - h.lemma d.lemma
  - h.lower d.lower dist
  - h.lemma h.upos d.upos dir|dist
  - h.upos d.lemma d.upos dir|dist
  - h.lower d.xpos dir
  - h.xpos d.lower dir
  - h.lower[-1] h.upos d.upos dir
  - h.upos d.lower[-1] d.upos dir
  - h.shape h.upos d.shape d.upos dir
  # Morphology
  - h.upos h.feats d.upos dist
  - h.upos d.upos d.feats dist
  - h.upos h.feats d.upos d.feats dir
  - h.upos h.feats d.lemma dir
  - h.upos h.feats.Number h.feats.Gender h.feats.Case d.upos d.feats.Number d.feats.Gender d.feats.Case
  # Surrounding tags
  - h.upos h+1.upos d-1.upos d.upos dir|dist
  - h-1.upos h.upos d-1.upos d.upos dir|dist
  - h.upos h+1.upos d.upos d+1.upos dir|dist
  - h-1.upos h.upos d.upos d+1.upos dir|dist
  - h-1.xpos|h+1.xpos h.xpos d.xpos dir
  - h.xpos d.xpos d-1.xpos|d+1.xpos dir
  - h-1.upos|h+1.upos h.upos d.upos dist
  - h.upos d.upos d-1.upos|d+1.upos dist
  - h.upos d.upos d-1.upos d-2.upos dir
  - h.upos d.upos d+1.upos d+2.upos dir
  - h.upos h-1.upos h-2.upos d.upos dir
  - h.upos h+1.upos h+2.upos d.upos dir
  # Surrounding words
  - h-1.lower|h+1.lower h.upos d.upos dir
  - h.upos d.upos d-1.lower|d+1.lower|d-2.lower dir
  - h.lemma d.upos d-1.lower dir
  # What lies between
  - h.upos between.upos d.upos dir
  - h.upos d.upos count(upos=VERB) count(upos=PUNCT) dir
  - h.upos d.upos count(upos=h) count(upos=d) dir
  - h.upos d.lower count(upos=h) dir
  - h.upos d.upos count(upos=ADP) count(upos=CCONJ) dir
  - h.upos d.lower count(upos=PUNCT) dir
  - h.upos d.lower count(lower=d) dir
sibling:
  - h.upos s.upos d.upos dir
  - h.upos s.upos d.upos dist(s,d)
  - h.xpos s.xpos d.xpos dir
  - s.upos d.upos dist(s,d)
  - h.lemma s.upos d.upos dir
  - h.upos s.lower d.upos dir
  - h.upos s.upos d.lower dir
  - h.upos s.lower d.lower dir
  - h.lemma s.lower d.upos dir
  - h.lemma s.upos d.lower dir
  - h.upos h.feats s.upos d.upos dir
  - h.upos s.upos s.feats d.upos d.feats dir
  - h.upos s.upos d-1.upos|d+1.upos d.upos dir
  - h.upos s-1.upos|s+1.upos s.upos d.upos dir
grandchild:
  - h.upos d.upos g.upos dir dir(d,g)
  - h.xpos d.xpos g.xpos dir dir(d,g)
  - h.upos d.upos g.upos dist dir(d,g)
  - h.lemma d.upos g.upos dir dir(d,g)
  - h.upos d.lemma g.upos dir dir(d,g)
  - h.upos d.upos g.lower dir dir(d,g)
  - h.upos d.upos g.lower dist dir(d,g)
  - h.lemma d.upos g.lower dir dir(d,g)
  - h.upos d.lemma g.lower dir dir(d,g)
  - h.lemma d.lemma g.lower
  - h.upos h.feats d.upos g.lower dir dir(d,g)
  - h.upos h.feats d.upos d.feats g.upos dir
  - h.upos h-1.upos|h+1.upos d.upos g.upos dir dir(d,g)
  - h.upos d.upos g.upos g-1.upos|g+1.upos dir dir(d,g)
  - h.upos h-1.lower d.upos g.lower dir
  - h.upos d.upos g.lower count(upos=h) dir
grand_sibling:
  - h.upos d.upos g.upos s.upos dir dir(d,g)
  - h.xpos d.xpos g.xpos s.xpos dir dir(d,g)
  - h.upos d.upos g.lower s.upos dir dir(d,g)
  - h.upos d.upos g.upos s.lower dir dir(d,g)
  - h.lemma d.upos g.upos s.upos dir dir(d,g)
tri_sibling:
  - h.upos d.upos s.upos t.upos dir
  - h.xpos d.xpos s.xpos t.xpos dir
  - h.upos d.upos t.upos dir
  - h.upos d.lower t.lower dir
  - h.upos d.upos s.lower t.upos dir
action:
  # Zhao et al. (2009), Table 2, less the characters and the previous actions, which are the sets
  # `character` and `preact`. Its pos and cpos2 are xpos here, and its cpos1 is upos.
  - i.form|i+1.form
  - i.form i+1.form
  - i+3.xpos
  - i.xpos i+1.xpos
  - i+1.xpos i+2.xpos
  - i-2.upos i-1.upos
  - i+1.upos i+2.upos i+3.upos
  - s2-2.xpos
  - s2-1.xpos|s2.xpos s2+1.xpos
  - s2.children.xpos.seq
  - s2.children.deprel.seq
  - s2.subtree.depth
  - s2.h.form s2.rm.upos
  - s.h.children.deprel.seq
  - s.lm.deprel
  - s-1.xpos i+1.xpos
  - s.xpos i-1.xpos|i.xpos|i+1.xpos
  - linePath(s,i).form.bag
  - s2.form i.form
  - s.curroot.xpos i.xpos
  - s.children.xpos.seq i.children.xpos.seq
  - s.children.xpos.seq i.children.xpos.seq s.xpos i.xpos
  - s2.children.deprel.seq i.children.deprel.seq
  # After Zhang and Nivre (2011)
  - s.lemma s.upos
  - i.lemma i.upos
  - s.lemma i.lemma
  - s.lower s.upos i.upos
  - s.upos i.lower i.upos
  - s.upos i.upos dist|s.deprel|s.feats|i.feats
  - s.upos s.feats i.upos i.feats
  - s.lower|i.lower dist
  - i.upos i+1.upos i+2.upos
  - i.lower i+1.upos i+2.upos
  - s.upos i.upos i+1.upos|i+1.lower
  - s.xpos i.xpos i+1.xpos
  - s.upos i.upos i+1.upos i+2.upos
  - s.upos i.upos s2.upos|s2.lower|s.lm.upos|s.rm.upos|i.lm.upos|s.lm.lower|i.lm.lower|s.rm.lower
  - s2.upos s.upos s.deprel i.upos i.lm.deprel
  - s2.xpos s.xpos i.xpos
  - s2.upos s.upos i.upos i+1.upos
  - s-1.upos|s+1.upos s.upos i-1.upos i.upos
  - s.h.lemma|s.h.deprel i.upos
  - s.lemma i.lm.lower
  - s.upos s.h.upos s.h.h.upos
  - s.upos s.lchildren.deprel.bag i.upos
  - s.upos s.rchildren.deprel.bag i.upos
  - s.upos i.upos i.lchildren.deprel.bag
  - s.lemma s.rchildren.count
  - i.lemma i.lchildren.deprel.bag
  - s.lchildren.deprel.bag i.lchildren.deprel.bag
  - i.upos i.lm.upos i.lm2.upos
  - s.upos s.rm.upos s.rm2.upos
  - s.upos i.upos count(upos=VERB) count(upos=PUNCT)
  # What is still to come
  - s.upos i.upos i.rnverb.upos dist(i,i.rnverb)
  - s.upos i.upos linePath(i,i.rnpunct).upos.bag
  - s.upos i.upos i.rnpunct.lower dist(i,i.rnpunct)
  - s.upos s.deprel i.upos i.rnpunct.lower i.rnpunct+1.upos
  - s.upos i.upos i.rnverb+1.lower
