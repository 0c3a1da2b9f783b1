"""A trained network as a source of part scores and labels, and as plain arrays to save."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from depx.corpus.corpus import Corpus
from depx.decoding.graph import Arcs
from depx.features import columns
from depx.features.layout import Layout, heads_of, tree_of, with_heads
from depx.features.nodes import NUMBER, Nodes
from depx.kernels.arrays import Floats, Ints, kernel, offsets_of, ranges
from depx.parsers.labeller.limits import Limits, best_labels
from depx.parsers.labeller.model import Analysis
from depx.parsers.neural.inference import Encoded, OnHost
from depx.parsers.neural.network import Network
from depx.parsers.neural.numpy_backend import InNumpy
from depx.parsers.neural.sizes import RANK, Sizes
from depx.parsers.neural.vocabulary import Inputs
from depx.parsers.neural.weights import restored
from depx.process.devices import is_accelerated
from depx.process.registry import saved
from depx.text.dictionary import Dictionary
from depx.text.lemmatiser.model import Lemmatiser, Rule
from depx.text.tagger.model import TagSet

TRIPLES = ("sibling", "grandchild")
_SMALL_INPUT = 300  # distinct values; a column with no more, such as a tag, gets a narrow embedding
_LABELS_AT_ONCE = 256
Runner = Callable[[Nodes], Iterable[tuple[Ints, Encoded]]]  # some sentences at a time


def cells(arcs: Arcs) -> Ints:
    """Say where each arc lies in `Encoded.arcs`."""
    sizes = np.diff(arcs.starts)
    sentence = np.repeat(np.arange(len(sizes)), np.diff(arcs.out[2 * arcs.starts]))
    root = arcs.starts[sentence]
    return (
        offsets_of(sizes**2)[sentence]
        + (arcs.head - root) * sizes[sentence]
        + arcs.dependent
        - root
    )


@kernel
def triple_scores(factors: Floats, kind: int, roles: Ints) -> Floats:
    scores = np.empty(roles.shape[1], np.float32)
    for p in range(len(scores)):
        a, b, c, total = roles[0, p], roles[1, p], roles[2, p], np.float32(0)
        for r in range(factors.shape[3]):
            total += factors[a, kind, 0, r] * factors[b, kind, 1, r] * factors[c, kind, 2, r]
        scores[p] = total
    return scores


@saved("Neural")
class Neural:
    inputs: Inputs
    settings: Mapping[str, int]  # embedding, and the fields of Sizes that the rest do not give
    triples: Sequence[str]
    labels: Sequence[str]
    weights: Mapping[str, Floats]
    widths: Sequence[int] = ()  # of the embeddings, if they no longer follow from their numbers

    @property
    def sizes(self) -> Sizes:
        inputs, settings = self.inputs, dict(self.settings)
        rows = {key: len(known) + 1 for key, known in inputs.known.items()}
        characters, wide = rows.pop("characters", 0), settings.pop("embedding")
        widths = self.widths or [wide if n > _SMALL_INPUT else -(-wide // 2) for n in rows.values()]
        return Sizes(
            tables=tuple(zip(rows.values(), widths, strict=True)),
            characters=characters,
            pretrained=(inputs.pretrained[0], inputs.pretrained[1]),
            vectors=inputs.vectors.table.shape[1] if inputs.vectors else 0,
            labels=len(self.labels),
            triples=len(self.triples),
            **settings,
        )

    @cached_property
    def _weights(self) -> dict[str, Floats]:
        return restored(self.sizes, self.weights)

    @cached_property
    def on_device(self) -> Runner:
        from depx.parsers.neural.on_device import OnDevice

        return OnDevice(self._weights, self.inputs)

    def encode(self, nodes: Nodes, runner: Runner | None = None) -> Encoded:
        """Run the network: on an accelerator if its encoder runs there, and otherwise in numpy."""
        if not runner:
            has_device = self.inputs.mean is not None and is_accelerated()
            runner = self.on_device if has_device else OnHost(self._weights, self.inputs)
        sizes, count = nodes.lengths + 1, nodes.starts[-1] + 1
        squares = offsets_of(sizes**2)
        whole = Encoded(
            np.empty(squares[-1], np.float32),
            np.empty((count, len(self.triples), 3, RANK), np.float32),
            np.zeros((count, 2, self.settings["label"]), np.float32),
            np.zeros((count, 2), np.int32),
        )
        whole.factors[[0, -1]] = np.moveaxis(self._weights["no_word"], 2, 0)
        for sentences, part in runner(nodes):
            whole.arcs[ranges(squares[sentences], sizes[sentences] ** 2)] = part.arcs
            places = ranges(nodes.starts[sentences], sizes[sentences])
            whole.factors[places], whole.labels[places], whole.tags[places] = part[1:]
        return whole

    def scores(self, encoded: Encoded, arcs: Arcs, kind: str, roles: Ints) -> Floats | None:
        """Score one kind of part, or give None for one that only the linear term scores."""
        if kind == "arc":
            return encoded.arcs[cells(arcs)]
        return (
            triple_scores(encoded.factors, self.triples.index(kind), roles)
            if kind in self.triples
            else None
        )

    def label_scores(self, encoded: Encoded, tree: Ints, words: Ints) -> Floats:
        """Score the labels of the nodes `words`, as [word, label]."""
        blocks = np.array_split(words, 1 + len(words) // _LABELS_AT_ONCE)
        ends = ((encoded.labels[tree[some], 0], encoded.labels[some, 1]) for some in blocks)
        network = Network(self._weights, InNumpy(words[:0]))
        return np.concatenate([network.label_scores(*pair) for pair in ends])


@saved("NetworkTags")
class NetworkTags:
    tags: TagSet
    rules: Sequence[Rule]
    lemmatiser: Lemmatiser | None  # which remembers known words, and serves where no rule fits
    dictionary: Dictionary | None

    @cached_property
    def upos_hashes(self) -> Ints:
        return columns.hashes(self.tags.upos)

    def write(self, corpus: Corpus, tags: Ints, rules: Ints) -> Corpus:
        """Overwrite every annotation of a word: what was not learnt becomes blank."""
        forms = corpus.column("form")
        entries = self.dictionary.look_up(forms.values) if self.dictionary else []
        return self.tags.write(corpus, tags, self.lemmatiser, entries, (rules, self.rules))


@saved("Biaffine")
class Biaffine:
    """A network's scores and labels, and perhaps its tags."""

    network: Neural
    tags: NetworkTags | None = None

    @property
    def columns(self) -> list[tuple[str, int]]:
        return self.network.inputs.columns

    @property
    def labels(self) -> Sequence[str]:
        return self.network.labels

    def encoded(self, layout: Layout) -> Encoded:
        return layout.encoded(self, self.network.encode)

    def scores(self, layout: Layout) -> Floats:
        scores, encoded = layout.zeros(), self.encoded(layout)
        for kind, span in layout.spans.items():
            of_kind = self.network.scores(encoded, layout.arcs, kind, layout.roles[kind])
            if of_kind is not None:
                scores[span] = of_kind
        return scores

    def _labels(self, layout: Layout, tree: Ints, limits: Limits | None) -> Ints:
        """The index in `network.labels` of each word's relation."""
        nodes, labels = layout.nodes, self.network.labels
        encoded = self.encoded(layout)
        scores = self.network.label_scores(encoded, tree, nodes.words)
        if self.tags and limits:  # which must hold for the tags that are written
            upos = self.tags.upos_hashes[encoded.tags[:, 0]]
            table = np.stack([upos, nodes.row(NUMBER)])
            nodes = Nodes([("upos", 0), (NUMBER, 0)], table, nodes.starts)
        return best_labels(scores, labels, nodes, tree, nodes.words, limits)

    def label_scores(self, layout: Layout, tree: Ints) -> Floats:
        """Score each label of the words whose head is not the root."""
        words = layout.nodes.words[layout.nodes.is_word[tree[layout.nodes.words]]]
        return self.network.label_scores(self.encoded(layout), tree, words)

    def analyse(self, trees: Iterable[tuple[Layout, Ints]], limits: Limits | None) -> Analysis:
        """Label and tag batches that have just been parsed, and so are encoded already."""
        batches = []
        for layout, tree in trees:
            heads = heads_of(layout.nodes, tree)
            tags = self.encoded(layout).tags[layout.nodes.words]
            batches.append((heads, self._labels(layout, tree, limits), tags))
        return Analysis(*map(np.concatenate, zip(*batches, strict=True)))

    def label(self, nodes: Nodes, heads: Ints, limits: Limits | None) -> Ints:
        trees = (
            (Layout(batch, Arcs.complete(batch.starts)), tree_of(batch, of_batch))
            for batch, of_batch in with_heads(nodes, heads)
        )
        return self.analyse(trees, limits).labels
