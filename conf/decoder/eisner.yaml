# Exact projective search.
name: eisner
