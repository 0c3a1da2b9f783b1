# WSJ sections, as in all five papers.
name: ptb
ranges: {train: 2-21, dev: "22", test: "23"}
