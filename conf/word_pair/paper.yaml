# Jiang and Liu (2010), Table 1: each template alone, and with the Collins distance.
bits: 22
output: probability
templates:
  # One word
  - h.lower h.upos bias|collins
  - h.lower bias|collins
  - h.upos bias|collins
  - d.lower d.upos bias|collins
  - d.lower bias|collins
  - d.upos bias|collins
  # Both words
  - h.lower h.upos d.lower d.upos bias|collins
  - h.upos d.lower d.upos bias|collins
  - h.lower d.lower d.upos bias|collins
  - h.lower h.upos d.upos bias|collins
  - h.lower h.upos d.lower bias|collins
  - h.lower d.lower bias|collins
  - h.upos d.upos bias|collins
  - h.lower d.upos bias|collins
  - h.upos d.lower bias|collins
  # Surrounding tags
  - h.upos h+1.upos d-1.upos d.upos bias|collins
  - h-1.upos h.upos d-1.upos d.upos bias|collins
  - h.upos h+1.upos d.upos d+1.upos bias|collins
  - h-1.upos h.upos d.upos d+1.upos bias|collins
  - h-1.upos h.upos d-1.upos bias|collins
  - h-1.upos h.upos d+1.upos bias|collins
  - h.upos h+1.upos d-1.upos bias|collins
  - h.upos h+1.upos d+1.upos bias|collins
  - h-1.upos d-1.upos d.upos bias|collins
  - h-1.upos d.upos d+1.upos bias|collins
  - h+1.upos d-1.upos d.upos bias|collins
  - h+1.upos d.upos d+1.upos bias|collins
  - h.upos d-1.upos d.upos bias|collins
  - h.upos d.upos d+1.upos bias|collins
  - h-1.upos h.upos d.upos bias|collins
  - h.upos h+1.upos d.upos bias|collins
