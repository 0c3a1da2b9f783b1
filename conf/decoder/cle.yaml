# Exact non-projective search over arcs (Chu-Liu-Edmonds).
name: cle
