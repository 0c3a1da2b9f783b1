# The first-order baseline of Chen et al. (2012).
order: first
