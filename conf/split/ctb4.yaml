# CTB 4 files (Zhao et al. 2009; Chen et al. 2012).
name: ctb4
ranges: {train: "1-270,400-931", dev: 301-325, test: 271-300}
