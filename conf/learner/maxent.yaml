# L-BFGS for at most this many iterations, under a Gaussian prior of this variance.
name: maxent
epochs: 100
variance: 1
negative_ratio: 2.5
