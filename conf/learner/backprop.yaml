# For the neural parser. The rate warms up, then falls to zero over the epochs.
name: backprop
epochs: 20
patience: 0
dropout: 0.25
optimizer: {name: adam, learning_rate: 0.003, b2: 0.95}
