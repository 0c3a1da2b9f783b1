# Every other CTB file is for training (Jiang and Liu 2010; Chen et al. 2011).
name: ctb
ranges: {train: rest, dev: 301-325, test: 271-300}
