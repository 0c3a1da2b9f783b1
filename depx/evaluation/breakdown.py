"""Where a parser goes wrong: accuracy by dependency length, sentence length, children and more."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from depx.corpus.corpus import Column, Corpus
from depx.corpus.trees import head_words
from depx.evaluation.matching import align
from depx.evaluation.scores import outcome, relations
from depx.kernels.arrays import Bools, Ints

LENGTH_F1, CHILDREN, RELATION = "dependency length (F1)", "children", "relation"
FREQUENCY = "frequency in training"
# What each breakdown's percentages are.
BREAKDOWNS = {
    "dependency length": "UAS",
    "sentence length": "UAS",
    CHILDREN: "heads with all children right",
    "tag": "UAS",
    RELATION: "labelled recall",
    FREQUENCY: "UAS",
    LENGTH_F1: "unlabelled F1",
}


class Tally(NamedTuple):
    """Items (words or heads), each in a group and each right or wrong."""

    groups: Column
    right: Bools

    def percentages(self) -> dict[str, float]:
        """Give the accuracy of each group that has items."""
        codes, groups = self.groups
        return {groups[i]: 100 * float(self.right[codes == i].mean()) for i in np.unique(codes)}


def _binned(numbers: Ints, edges: list[int]) -> Column:
    ends = [f"-{b - 1}" if b - a > 1 else "" for a, b in pairwise(edges)] + ["+"]
    names = [f"{start}{end}" for start, end in zip(edges, ends, strict=True)]
    return Column(np.searchsorted(edges, numbers, side="right") - 1, names)


def commonest_first(strings: np.ndarray) -> Column:
    values, codes, counts = np.unique(strings.astype(str), return_inverse=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    return Column(np.argsort(order)[codes], values[order].tolist())


def times_seen(gold: Corpus, train: Corpus) -> Ints:
    """Count how often each word occurs in a training set, spelt just so."""
    counts = Counter(train.column("form").strings().tolist() if len(train) else ())
    codes, forms = gold.column("form")
    return np.array([counts[form] for form in forms], np.int64)[codes]


def frequency_groups(seen: Ints) -> Column:
    codes, names = _binned(seen, [0, 1, 2, 10])
    return Column(codes, ["unseen", *names[1:]])


def child_counts(corpus: Corpus) -> Ints:
    heads = head_words(corpus)
    return np.bincount(heads[heads >= 0], minlength=corpus.words)


def _by_gold_tree(gold: Corpus, system: Corpus) -> dict[str, Tally]:
    """Groups follow the gold tree. Words are judged by head, and by label too under `relation`.

    Under `children`, a head is right if it has exactly its gold children (Chen et al. 2012).
    """
    alignment = align(gold, system)
    head, label = outcome(gold, system, alignment)
    length = _binned(
        np.abs(gold.heads - gold.positions) * (gold.heads > 0), [0, 1, 2, 3, 4, 5, 7, 11]
    )
    wanted, children = head_words(gold), child_counts(gold)
    right_children = np.bincount(wanted[(wanted >= 0) & head], minlength=gold.words)
    taken = child_counts(system)[alignment.system_word]
    whole = (right_children == children) & (taken == children)
    return {
        "dependency length": Tally(Column(length.codes, ["root", *length.values[1:]]), head),
        "sentence length": Tally(
            _binned(gold.lengths[gold.sentence_of], [1, 11, 21, 31, 41, 51]), head
        ),
        CHILDREN: Tally(
            _binned(children[children > 0], [1, 2, 3, 4, 5, 6, 7]), whole[children > 0]
        ),
        "tag": Tally(commonest_first(gold.column("upos").strings()), head),
        RELATION: Tally(commonest_first(relations(gold)), label),
    }


def tallies(gold: Corpus, system: Corpus, frequency: Column | None = None) -> dict[str, Tally]:
    """Give each of BREAKDOWNS. The F1 pools the gold arcs of a length with the system's."""
    by_name = _by_gold_tree(gold, system)
    if frequency:
        by_name[FREQUENCY] = Tally(frequency, by_name["tag"].right)
    recall, precision = (t["dependency length"] for t in (by_name, _by_gold_tree(system, gold)))
    groups = Column(np.append(recall.groups.codes, precision.groups.codes), recall.groups.values)
    return by_name | {LENGTH_F1: Tally(groups, np.append(recall.right, precision.right))}


def save(by_name: Mapping[str, Tally], file: IO[bytes]) -> None:
    arrays: dict[str, Any] = {}
    for name, ((codes, groups), right) in by_name.items():
        codes = codes.astype(np.min_scalar_type(-len(groups) - 1))  # which compresses sooner
        arrays |= {f"{name}.codes": codes, f"{name}.groups": groups, f"{name}.right": right}
    np.savez_compressed(file, **arrays)


def load(path: Path) -> dict[str, Tally]:
    with np.load(path) as arrays:
        return {
            name: Tally(
                Column(arrays[f"{name}.codes"].astype(int), arrays[f"{name}.groups"].tolist()),
                arrays[f"{name}.right"],
            )
            for name in BREAKDOWNS
            if f"{name}.codes" in arrays
        }
