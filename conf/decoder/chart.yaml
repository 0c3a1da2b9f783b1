# Whole subtrees, the K best in each span, by cube pruning (Jiang and Liu 2010).
name: chart
k: 8
