# Arcs (h, d).
name: first
