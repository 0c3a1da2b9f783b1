"""A simulated annotation loop: `depx select` beside random sampling, with gold trees as answers.

Both start from the same 50 sentences, and add about 1,000 words a round. The second table gives the
share of random sampling's added words with which selection reaches its final LAS.

    python selection.py WORK_FOLDER TREEBANK
"""

import sys

import numpy as np
from measure import enter_work_folder, print_table, treebank

import depx
from depx.annotation.selection import select
from depx.corpus import conll
from depx.corpus.corpus import Corpus

START, ROUND, ROUNDS, REPLICATES = 50, 1000, 6, 3
SETTINGS = ["data.tags=predicted", "tagger.folds=4", "tracking.models=false"]


def within(pool: Corpus, order: list[int], words: int) -> list[int]:
    return order[: np.searchsorted(pool.lengths[order].cumsum(), words) + 1]


def curve(name: str, replicate: int, selects: bool) -> np.ndarray:
    """For each round, the words added so far and the LAS on dev and test."""
    pool = conll.read(treebank(name, "train"))
    number = {tuple(words): i for i, words in enumerate(pool.sentences())}
    order = np.random.default_rng(replicate).permutation(list(number.values())).tolist()
    chosen, points = order[:START], []
    for _ in range(ROUNDS + 1):
        file = f"{name}-{replicate}-{selects}.conllu"
        conll.write(pool.take(chosen), file)
        run = depx.train(f"data={name}", f"data.train={file}", "split.dev=1.0", *SETTINGS)
        added = pool.lengths[chosen[START:]].sum()
        points.append((added, run.metrics["dev.las"], run.metrics["test.las"]))
        rest = [i for i in order if i not in chosen]
        if selects:
            parsed = run.parser.annotate(pool.take(rest).untagged(), confidence=True)
            rest = [number[tuple(words)] for words in select([parsed], ROUND).sentences()]
        chosen = chosen + within(pool, rest, ROUND)
    return np.array(points)


enter_work_folder()
random, selected = (
    np.mean([curve(sys.argv[2], replicate, selects) for replicate in range(REPLICATES)], axis=0)
    for selects in (False, True)
)
print_table(
    ["random: words added", "dev LAS", "test LAS", "selected: words added", "dev LAS", "test LAS"],
    (map(format, row, [",.0f", ".2f", ".2f"] * 2) for row in np.hstack([random, selected])),
)
shares = []
for column, part in enumerate(("dev", "test"), 1):
    reached = np.maximum.accumulate(selected[:, column])
    needed = np.interp(random[-1, column], reached, selected[:, 0], right=np.nan)
    shares.append([part, f"{needed / random[-1, 0]:.2f}"])
print_table(["on", "share of the words that selection needs"], shares)
