# The exact K-best list, reranked with decoder.extra and the DLM.
name: rescore
k: 8
