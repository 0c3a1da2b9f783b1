name: mira
epochs: 12
batch: 256
margin: 1
c: 1
