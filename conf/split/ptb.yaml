# WSJ sections.
name: ptb
ranges: {train: 2-21, dev: "22", test: "23"}
