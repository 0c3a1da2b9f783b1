folds: 10
bits: 21
learner: {epochs: 5, batch: 2048, margin: 4, optimizer: {name: adagrad, learning_rate: 0.1}}
templates:
  - w.form
  - w.lower
  - w.lower[-1]|w.lower[-2:]|w.lower[-3:]|w.lower[-4:]
  - w.lower[0]|w.lower[:2]|w.lower[:3]|w.lower[:4]
  - w.shape w.length
  - w.shape w-1.shape w+1.shape
  - w.known w.shape
  - w.known w-1.known|w+1.known
  - w+1.known w+2.known
  - w-1.known w-2.known
  - w.lower w-1.known|w+1.known
  - w-2.lower|w-1.lower|w+1.lower|w+2.lower
  - w.lower w-1.lower|w+1.lower
  - w-1.lower w+1.lower
  - w.known w-1.lower|w+1.lower
  - w-1.lower[-1]|w+1.lower[-1] w.lower[-1]
  - w+1.lower[-3:]
