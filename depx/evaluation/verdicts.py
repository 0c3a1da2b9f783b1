"""Right or wrong for each word of a test set: all that a significance test needs of a run."""

from __future__ import annotations

import hashlib
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from depx.arrays import Bools, Ints
from depx.corpus.corpus import Corpus
from depx.evaluation import scores


class Verdicts(NamedTuple):
    head: Bools
    label: Bools
    punctuation: Bools
    offsets: Ints
    gold: str  # a digest of the gold words and trees: tests pair only verdicts that share it

    @staticmethod
    def of(gold: Corpus, system: Corpus) -> Verdicts:
        words = "\n".join(gold.column("form").strings() + "\t" + gold.column("deprel").strings())
        digest = hashlib.sha256(words.encode() + gold.heads.tobytes()).hexdigest()[:16]
        return Verdicts(
            *scores.outcome(gold, system), scores.punctuation(gold), gold.offsets, digest
        )

    def save(self, file: IO[bytes]) -> None:
        np.savez_compressed(file, **self._asdict())

    @staticmethod
    def load(path: Path) -> Verdicts:
        with np.load(path) as arrays:
            head, label, punctuation, offsets, gold = (arrays[name] for name in Verdicts._fields)
        return Verdicts(head, label, punctuation, offsets, str(gold))

    def counted(self, metric: str) -> Bools:
        return ~self.punctuation if metric.endswith("_no_punct") else np.ones(len(self.head), bool)

    def right(self, metric: str) -> Bools:
        return (self.label if metric.startswith("las") else self.head) & self.counted(metric)

    def by_sentence(self, words: Bools) -> Ints:
        return np.add.reduceat(words.astype(np.int64), self.offsets[:-1])
