"""From a node table's hashes to a network's input: vocabularies and frozen vectors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from depx.corpus.characters import plain
from depx.features import columns
from depx.features.nodes import NUMBER, Nodes
from depx.kernels.arrays import Floats, Ints
from depx.kernels.index import Index
from depx.parsers.neural.network import Array, Pretrained, WordCodes
from depx.process.registry import saved

_EDGE = 6
CHARACTERS = [f"form[{i}]" for i in (*range(_EDGE), *range(-_EDGE, 0))]
_MIN_COUNT = 2  # rarer values train the embedding of the unknown one
_SAMPLE = 20_000
_MIXING = np.uint64(0x9E3779B97F4A7C15)  # odd, so that multiplying by it loses nothing


def _frequent(values: Ints) -> Ints:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts >= _MIN_COUNT]


@saved("WordVectors")
class WordVectors:
    words: Ints  # hashes
    flat: Floats

    @staticmethod
    def of(words: Sequence[str], vectors: Floats) -> WordVectors:
        scaled = vectors / (3 * float(vectors.std()) or 1)  # as large as the learnt embeddings
        listed = set(words)  # of two variants, such as l’ and l', the plain one's vector is read
        words = [word if plain(word) in listed else plain(word) for word in words]
        return WordVectors(columns.hashes(words), scaled.astype(np.float16).ravel())

    @cached_property
    def _index(self) -> Index:
        return Index.of(self.words)

    @property
    def table(self) -> Floats:
        return self.flat.reshape(len(self.words), -1)

    def look_up(self, form: Ints, lower: Ints) -> Floats:
        at = self._index.find(form)
        at = np.where(at < 0, self._index.find(lower), at)
        return np.where((at >= 0)[:, None], self.table[at], np.float16(0))


@saved("Inputs")
class Inputs:
    names: Sequence[str]
    known: Mapping[str, Ints]  # the hashes of each input by its number, and of `characters`
    vectors: WordVectors | None = None
    pretrained: Sequence[int] = (0, 0)  # an encoder's layers, and their size
    mean: Floats | None = None
    deviation: Floats | None = None

    @staticmethod
    def columns_of(names: Sequence[str], characters: bool) -> list[tuple[str, int]]:
        return [(name, 0) for name in (*names, *CHARACTERS * characters, "form", "lower", NUMBER)]

    @staticmethod
    def count(
        nodes: Nodes, names: Sequence[str], characters: bool, vectors: WordVectors | None
    ) -> Inputs:
        known = {str(i): _frequent(nodes.row(name)) for i, name in enumerate(names)}
        if characters:
            known["characters"] = _frequent(np.stack([nodes.row(name) for name in CHARACTERS]))
        return Inputs(names, known, vectors)

    def without_words(self) -> Inputs:
        """Forget all but the ASCII characters, so that an unknown script is nothing new."""
        in_ascii = columns.hashes(["", *map(chr, range(128))])
        known = {key: hashes[:0] for key, hashes in self.known.items()}
        if "characters" in known:
            known["characters"] = np.intersect1d(self.known["characters"], in_ascii)
        return replace(self, known=known)

    def grown(self, nodes: Nodes) -> Inputs:
        """Add the frequent values of further sentences. The known ones keep their numbers."""
        newer = Inputs.count(nodes, self.names, "characters" in self.known, None).known
        known = {
            key: np.append(old, np.setdiff1d(newer[key], old)) for key, old in self.known.items()
        }
        return replace(self, known=known)

    def with_encoder(self, vectors: Floats) -> Inputs:
        """`vectors` are an encoder's for some of the training set: [word, layer, size]."""
        sample = vectors[:: 1 + len(vectors) // _SAMPLE].astype(np.float32)
        mean, deviation = sample.mean(axis=0).ravel(), sample.std(axis=0).ravel() + np.float32(1e-3)
        return replace(self, pretrained=list(sample.shape[1:]), mean=mean, deviation=deviation)

    def standardising(self, vectors: Array) -> Pretrained:
        """Give an encoder's vectors with their mean and deviation."""
        assert self.mean is not None and self.deviation is not None
        mean = self.mean.reshape(self.pretrained)
        deviation = self.deviation.reshape(self.pretrained)
        return Pretrained(vectors, mean, deviation)

    @property
    def columns(self) -> list[tuple[str, int]]:
        return self.columns_of(self.names, "characters" in self.known)

    @cached_property
    def _indexes(self) -> dict[str, Index]:
        return {key: Index.of(hashes) for key, hashes in self.known.items()}

    def words(self, nodes: Nodes, chosen: Ints | slice) -> WordCodes:
        """Give what a network reads of the `chosen` nodes, but for an encoder's vectors."""
        table = {name: nodes.row(name)[chosen] for name, _ in self.columns}
        size = len(table["form"])

        def numbered(pairs: Sequence[tuple[str, str]]) -> Ints:
            rows = [1 + self._indexes[key].find(table[name]) for key, name in pairs]
            return np.array(rows, np.int32).reshape(len(pairs), size).T

        characters = [("characters", name) for name in CHARACTERS if "characters" in self.known]
        vectors: Floats = np.zeros((size, 0), np.float16)
        if self.vectors:
            vectors = self.vectors.look_up(table["form"], table["lower"])
        return WordCodes(
            numbered([(str(i), name) for i, name in enumerate(self.names)]),
            numbered(characters).reshape(size, 2, len(characters) // 2),
            vectors,
            np.zeros(size, np.int32),
            nodes.is_word[chosen],
        )

    def read(self, nodes: Nodes, chosen: Ints) -> Pretrained | None:
        """Give an encoder's vectors of the `chosen` nodes, if the network has one."""
        if self.mean is None:
            return None
        assert nodes.vectors is not None
        return self.standardising(nodes.vectors.take(word_numbers(nodes, chosen), axis=0))

    def distinct(self, nodes: Nodes) -> tuple[Ints, Ints]:
        """Choose one of all the nodes that are alike, and say which of those stands for each node.

        Half of the words in a batch repeat another, unless an encoder tells them apart.
        """
        keys = np.zeros(nodes.starts[-1] - 1, np.uint64)
        for name in ("form", *self.names, *[NUMBER] * (self.mean is not None)):
            keys = keys * _MIXING + nodes.row(name)[1:-1]
        _, first, rows = np.unique(keys, return_index=True, return_inverse=True)
        return first + 1, rows


def word_numbers(nodes: Nodes, chosen: Ints) -> Ints:
    """Give each node's number among the words of its corpus, and 0 for a node that is no word."""
    return np.where(nodes.is_word[chosen], nodes.row(NUMBER)[chosen], 0).astype(np.int32)
