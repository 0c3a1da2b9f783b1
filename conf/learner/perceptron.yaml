name: perceptron
epochs: 12
batch: 256
