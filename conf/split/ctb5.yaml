# CTB 5 files (Jiang et al. 2016).
name: ctb5
ranges: {train: "1-270,400-931,1001-1151", dev: 301-325, test: 271-300}
