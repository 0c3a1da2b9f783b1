# CTB 1 files, the small treebank of Jiang and Liu (2010).
name: ctb1
ranges: {train: 1-270, dev: 301-325, test: 271-300}
