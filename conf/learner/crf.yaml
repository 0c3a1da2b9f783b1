name: crf
epochs: 10
margin: 3
dropout: 0.2
# Any optax optimiser, with its own arguments: +learner.optimizer.b1=0.8
optimizer: {name: adagrad, learning_rate: 0.05}
