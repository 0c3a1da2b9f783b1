"""How many of the top 50 suspects are real, when 2% of a training set's heads are moved.

A moved word gets a random other head that keeps the tree a tree: `any`, or with `near` one within
three words, which is more like a slip of the hand.
"""

import json
import subprocess
import sys

import numpy as np
from measure import DEPX, enter_work_folder, print_table, treebank

from depx.corpus import conll
from depx.corpus.corpus import Column, Corpus
from depx.corpus.scan import first_bad_head

SHARE, TOP, NEAR = 0.02, 50, 3
SETS = [("ta_ttb", None), ("fr_sequoia", 200), ("hu_szeged", None)]


def corrupted(trees: Corpus, reach: int, seed: int) -> Corpus:
    random, heads = np.random.default_rng(seed), trees.heads.copy()
    for word in random.permutation(np.flatnonzero(heads > 0)).tolist():
        if (heads != trees.heads).sum() >= SHARE * trees.words:
            break
        sentence, place = trees.sentence_of[word], trees.positions[word]
        last = min(place + reach, trees.lengths[sentence])
        heads[word] = random.integers(max(place - reach, 1), last + 1)
        if first_bad_head(heads, trees.offsets[sentence : sentence + 2]) >= 0:
            heads[word] = trees.heads[word]
    return trees.replace(head=Column.of_numbers(heads))


enter_work_folder()
rows = []
for name, size in SETS:
    trees = conll.read(treebank(name, "train"))
    trees = trees.take(np.sort(np.random.default_rng(0).permutation(len(trees))[:size]))
    for kind, reach in (("any", sys.maxsize // 2), ("near", NEAR)):
        noisy = corrupted(trees, reach, seed=0)
        conll.write(noisy, "noisy.conllu")
        lines = enumerate(zip(noisy.text.split(b"\n"), trees.text.split(b"\n"), strict=True), 1)
        moved = {number for number, (ours, theirs) in lines if ours != theirs}
        command = [*DEPX, "suspects", "noisy.conllu", "-n", str(TOP), "--json"]
        listed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        real = sum(suspect["line"] in moved for suspect in listed)
        rows.append([name, f"{trees.words:,}", kind, len(moved), real])
print_table(["treebank", "words", "moved to", "heads moved", "real in the top 50"], rows)
