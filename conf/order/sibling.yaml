# Arcs, and adjacent siblings (h, s, d).
name: sibling
