# For the neural parser. The rate warms up, then falls to zero over the epochs.
name: backprop
epochs: 0  # by the size of the treebank
patience: 0
dropout: 0.2
optimizer: {name: adam, learning_rate: 0.003, b2: 0.95}
