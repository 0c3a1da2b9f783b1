folds: 10
bits: 22
learner: {epochs: 5, batch: 2048, margin: 3, optimizer: {name: adagrad, learning_rate: 0.15}}
templates:
  # The word and its spelling
  - w.form
  - w.lower
  - w.lower[-1]|w.lower[-2:]|w.lower[-3:]|w.lower[-4:]|w.lower[-5:]|w.lower[-7:]
  - w.lower[0]|w.lower[:2]|w.lower[:3]|w.lower[:4]|w.lower[:6]
  - w.lower[-4:-1]|w.lower[-5:-2]|w.lower[-6:-3]|w.lower[1:4]
  - w.shape w.length|w.lower[-2:]
  - w.known w.shape|w.lower[-1]|w.lower[-2:]|w.lower[-3:]
  # Its neighbours
  - w.shape w-1.shape w+1.shape
  - w.known w-1.known|w+1.known
  - w+1.known w+2.known
  - w-1.known w-2.known
  - w.lower w-1.known|w+1.known
  - w-2.lower|w-1.lower|w+1.lower|w+2.lower
  - w.lower w-1.lower|w+1.lower
  - w-1.lower w+1.lower
  - w-1.lower[-1]|w+1.lower[-1] w.lower[-1]
  - w-1.lower[-2:]|w+1.lower[-3:]
  # With data.dictionary
  - w.listed|w-1.listed|w+1.listed
