# The paper's templates pared down, with plain distance and what lies between the two words.
bits: 21
output: probability
templates:
  - dist|collins
  - h.lower h.upos dist
  - d.lower d.upos dist
  - h.upos d.upos dir|dist|collins
  - h.xpos d.xpos dist|collins
  - h.lower d.upos dir|collins
  - h.upos d.lower dist|collins
  - h.lower d.lower dir
  - h.lower[-1] h.upos d.upos dir
  - h.upos d.lower[-1] d.upos dir
  - h.upos h+1.upos d-1.upos d.upos dir|collins
  - h-1.upos h.upos d-1.upos d.upos dir
  - h.upos h+1.upos d.upos d+1.upos dir
  - h-1.upos h.upos d.upos d+1.upos dir|collins
  - h-1.upos|h+1.upos h.upos d.upos dist|collins
  - h.upos d.upos d-1.upos|d+1.upos dist|collins
  - h-1.lower|h+1.lower h.upos d.upos dir
  - h.upos d.upos d-1.lower|d+1.lower dir
  - h.upos between.upos d.upos dir
  - h.upos d.upos count(upos=VERB) count(upos=PUNCT) dir
  - h.upos d.upos count(upos=h) count(upos=d) dir
  - h.upos d.lower count(upos=h) dir
