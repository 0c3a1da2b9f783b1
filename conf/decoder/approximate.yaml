# The best projective tree, then hill climbing over non-projective ones.
name: approximate
