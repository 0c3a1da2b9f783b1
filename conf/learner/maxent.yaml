# L-BFGS for at most this many iterations, under a Gaussian prior of this variance.
# The paper has 100, 1 and 2.5; these did better on dev.
name: maxent
epochs: 40
variance: 0.5
negative_ratio: 10
