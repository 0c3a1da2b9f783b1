# Arcs, adjacent siblings, and grandchildren (h, d, g).
name: grandchild
