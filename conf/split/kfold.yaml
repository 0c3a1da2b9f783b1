# Every fold in one run, or one of them with split.fold.
name: kfold
folds: 5
