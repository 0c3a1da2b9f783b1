"""From words to labelled trees: a tagger or the input's tags, the aids, and a family's model."""

import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from depx.corpus.corpus import Column, Corpus
from depx.corpus.partial import overlaid
from depx.features import columns
from depx.features.calls import Aid, with_aids
from depx.features.nodes import NUMBER, Nodes
from depx.kernels.arrays import Bools, Ints, offsets_of
from depx.parsers import pieces
from depx.parsers.graph.model import GraphModel
from depx.parsers.labeller.limits import UNIVERSAL, Limits
from depx.parsers.labeller.model import ROOT_LABEL, Analysis, Labeller
from depx.parsers.neural.model import Biaffine, NetworkTags
from depx.parsers.transition.model import TransitionModel
from depx.process.errors import DepxError
from depx.process.registry import saved
from depx.text.normaliser.model import Normaliser, typed_forms
from depx.text.tagger.model import AidedTagger, Tagger

_TOLERATED, _MOST = 0.05, 0.5  # shares of the words
_SHOWN = 8

_ENOUGH_FOR_FEATURES = 20  # words; fewer may well have no FEATS


def tag_set_of(corpora: Iterable[Corpus]) -> list[str]:
    """A small sample of UD lacks some tags, which are no sign of another tag set."""
    tags = {tag for corpus in corpora for tag in corpus.column("upos").values} - {"_"}
    return sorted(tags | UNIVERSAL if 2 * len(tags & UNIVERSAL) > len(tags) else tags)


def _complaint(corpus: Corpus, known: Collection[str]) -> tuple[float, str]:
    """The share of words with a blank or unknown tag, and a sentence that says so."""
    tags = corpus.column("upos")
    if all(tag in known for tag in tags.values):
        return 0, ""
    unknown = Counter(tag for tag in tags.strings().tolist() if tag not in known)
    share = unknown.total() / corpus.words
    names = ["_ (blank)" if tag == "_" else tag for tag, _ in unknown.most_common(_SHOWN)]
    listed = " ".join(names) + (" ..." if len(unknown) > _SHOWN else "")
    return share, f"{share:.1%} of the input's words have a UPOS unknown to this model: {listed}"


def _with_known_tags(corpus: Corpus, known: Collection[str]) -> Corpus:
    """Tags that differ from the model's only in case become the model's."""
    spellings = {tag.casefold(): tag for tag in known}
    tags = corpus.column("upos")
    respelt = tags.mapped(lambda tag: tag if tag in known else spellings.get(tag.casefold(), tag))
    if list(respelt.values) != list(tags.values):
        corpus = corpus.replace(upos=respelt)
    share, complaint = _complaint(corpus, known)
    if complaint and (share > _TOLERATED or _has_untagged_sentence(corpus, known)):
        raise DepxError(
            f"{complaint}. It reads gold tags, and knows {' '.join(sorted(known)[:40])}. Tag the "
            "input with those, or train with data.tags=predicted."
        )
    return corpus


def _has_untagged_sentence(corpus: Corpus, known: Collection[str]) -> bool:
    codes, tags = corpus.column("upos")
    is_blank = np.array([tag == "_" and tag not in known for tag in tags])[codes]
    return bool(
        (2 * np.add.reduceat(is_blank, corpus.offsets[:-1], dtype=int) > corpus.lengths).any()
    )


def _check_unrecorded_tags(corpus: Corpus, is_ud: bool) -> None:
    """Check the input of a model of format 1, which did not record its tags."""
    _with_known_tags(corpus, set(corpus.column("upos").values) - {"_"})
    share, complaint = _complaint(corpus, UNIVERSAL)
    if is_ud and share > _MOST:
        warnings.warn(f"if it was trained on UD's tags, {complaint}.", stacklevel=2)


@saved("Fallback")
class Fallback:
    """A model trained without an aid, for sentences to which that aid gave nothing."""

    graph: GraphModel
    lacking: str  # the aid's column, which is all zeros in such a sentence


@dataclass(frozen=True, eq=False, repr=False)
class Analyser:
    """The part of a parser that turns words into tagged and labelled trees."""

    graph: GraphModel | TransitionModel
    labeller: Labeller | None  # a network labels for itself
    reads: Sequence[str]  # fields that the input should fill, as the training data did
    tagger: Tagger | AidedTagger | None = None
    aids: Mapping[str, Aid] = field(default_factory=dict)
    fallback: Fallback | None = None
    tag_set: Sequence[str] = ()  # the UPOS that the input should have, if known
    limits: Limits | None = None
    reads_plain: bool = True  # whether variants of a quotation mark or dash look alike to it
    normaliser: Normaliser | None = None
    root_labels: Mapping[str, str] = field(default_factory=dict)  # see `root_labels_of`

    def __post_init__(self) -> None:
        if not (self.labeller or self.graph.biaffine):
            raise ValueError("it has nothing to label with")

    @property
    def scorer(self) -> GraphModel:
        """The model, for what needs the scores of whole trees."""
        return self.graph.as_graph()

    @property
    def labelling(self) -> Labeller | Biaffine:
        labelling = self.labeller or self.graph.biaffine
        assert labelling
        return labelling

    @property
    def _network_tags(self) -> NetworkTags | None:
        return self.graph.biaffine.tags if self.graph.biaffine else None

    @property
    def predicts_tags(self) -> bool:
        return bool(self.tagger or self._network_tags)

    @property
    def columns(self) -> list[tuple[str, int]]:
        readers = (self.graph, self.labeller, self.fallback and self.fallback.graph)
        read = [name for reader in readers if reader for name in reader.columns]
        return [("upos", 0), (NUMBER, 0), *read]

    def as_read(self, corpus: Corpus) -> Corpus:
        """Give a corpus the words that this parser reads. Its trees get the typed ones back."""
        if self.normaliser:
            return self.normaliser.normalised(corpus)
        return corpus if self.reads_plain else columns.as_typed(corpus)

    def with_tags(self, corpus: Corpus, confidence: bool = False) -> Corpus:
        """Tag a corpus, or check its own tags. With `confidence`, attach that of each tag."""
        corpus = self.as_read(corpus)
        if self.tagger:
            return self.tagger.tag(corpus, confidence)
        blank = [name.upper() for name in self.reads if corpus.column(name).is_blank()]
        if "UPOS" in blank or (blank and corpus.words >= _ENOUGH_FOR_FEATURES):
            raise DepxError(
                f"the input has no {' or '.join(blank)}, and this model reads gold tags: it has no "
                "tagger. Tag the input, or train with data.tags=predicted."
            )
        if self.tag_set:
            return _with_known_tags(corpus, self.tag_set)
        if "upos" in self.reads:
            _check_unrecorded_tags(corpus, is_ud="obj" in self.labelling.labels)
        return corpus

    def with_inputs(self, corpus: Corpus, confidence: bool = False) -> Corpus:
        """Prepare a corpus for parsing: tag it, and attach what each aid gives."""
        return with_aids(self.with_tags(corpus, confidence), self.aids)

    def with_trees(self, prepared: Corpus, original: Corpus) -> Corpus:
        """Parse a corpus that has its inputs. Tags that were not predicted stay the original's."""
        offsets, labels = pieces.offsets(prepared), self.labelling.labels
        heads, codes, tags = self._analysis(Nodes.build(prepared, offsets, self.columns))
        if self._network_tags and tags is not None:
            prepared = self._network_tags.write(prepared, *tags.T)
        joined = pieces.joined(prepared, offsets, heads)
        codes = np.where(heads > 0, codes, len(labels) + (joined > 0))
        written = prepared if self.predicts_tags else original
        return self._written(written, joined, Column(codes, [*labels, ROOT_LABEL, pieces.LABEL]))

    def with_labels(self, prepared: Corpus, heads: Ints) -> Corpus:
        """Give a corpus that has its inputs these heads, and this parser's labels for them."""
        read, labels = [*self.labelling.columns, ("upos", 0), (NUMBER, 0)], self.labelling.labels
        nodes = Nodes.build(self.as_read(prepared), prepared.offsets, read)
        codes = np.where(heads > 0, self.labelling.label(nodes, heads, self.limits), len(labels))
        return self._written(prepared, heads, Column(codes, [*labels, ROOT_LABEL]))

    def _written(self, tagged: Corpus, heads: Ints, labels: Column) -> Corpus:
        """Write trees into a corpus, with its words as typed and the treebank's own root label."""
        if set(self.root_labels.values()) - {ROOT_LABEL}:
            usual = self.root_labels[""]
            of_roots = tagged.column("upos").mapped(lambda tag: self.root_labels.get(tag, usual))
            labels = overlaid(labels, of_roots, heads == 0)
        return tagged.with_trees(heads, labels, typed_forms(tagged))

    def shares(self, nodes: Nodes) -> list[tuple[GraphModel, Bools]]:
        """Give each graph model that has work to do, and the sentences that it parses."""
        if not self.fallback:
            return [(self.scorer, np.ones(len(nodes), bool))]
        aided = nodes.row(self.fallback.lacking)[nodes.words]
        is_bare = np.add.reduceat(aided, offsets_of(nodes.lengths)[:-1]) == 0
        shares = [(self.scorer, ~is_bare), (self.fallback.graph, is_bare)]
        return [(model, chosen) for model, chosen in shares if chosen.any()]

    def _analysis(self, nodes: Nodes) -> Analysis:
        if not self.fallback:
            return self.graph.analyse(nodes, self.labeller, self.limits)
        heads = np.zeros(nodes.lengths.sum(), np.int32)
        for model, chosen in self.shares(nodes):
            heads[chosen.repeat(nodes.lengths)] = model.heads(nodes.take(np.flatnonzero(chosen)))
        return Analysis(heads, self.labelling.label(nodes, heads, self.limits))
