"""What a parser trains on: its treebank, further sources of sentences, and the arrays of aids."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from depx.corpus import sources
from depx.corpus.corpus import Corpus
from depx.features.calls import Aid
from depx.features.layout import MAX_WORDS
from depx.process.errors import DepxError
from depx.process.progress import warn
from depx.stages.steps import Stage, step, view
from depx.text.tagger.model import Tagger

Arrays = dict[str, np.ndarray]
Trees = Corpus | Stage[Corpus]


def with_arrays(corpus: Corpus, aids: Sequence[Arrays]) -> Corpus:
    return corpus.attach({name: array for arrays in aids for name, array in arrays.items()})


def forms_only(corpus: Corpus) -> Corpus:
    """Keep only the words, so that treebanks with the same words share a step's result."""
    return corpus.untagged().blanked("head", "deprel", "deps")


def searchable(corpus: Corpus) -> Corpus:
    """Leave out the sentences that are too long to search."""
    kept = np.flatnonzero(corpus.lengths <= MAX_WORDS)
    if not len(kept):
        raise DepxError(
            f"every sentence is over the limit of {MAX_WORDS} words. Are blank lines missing?"
        )
    if len(kept) == len(corpus):
        return corpus
    warn(f"Training leaves out {len(corpus) - len(kept)} sentences of over {MAX_WORDS} words.")
    return corpus.take(kept)


@step("aid")
def arrays_of(aid: Aid, corpus: Corpus) -> Arrays:
    return aid.arrays(Corpus(corpus.text))


@view
def zeroed(arrays: Arrays) -> Arrays:
    return {name: np.zeros_like(array) for name, array in arrays.items()}


@view
def weighted_source(
    corpus: Corpus, aids: Sequence[Arrays], weight: float, is_partial: bool
) -> Corpus:
    corpus = sources.weighted(with_arrays(corpus, aids), weight)
    return sources.partial(corpus) if is_partial else corpus


@view
def other_source(
    corpus: Corpus, aids: Sequence[Arrays], weight: float, number: int, left_out: Sequence[int]
) -> Corpus:
    corpus = sources.of_treebank(sources.weighted(with_arrays(corpus, aids), weight), number)
    return corpus.without(left_out)


@view
def tagger_set(
    train: Corpus, aids: Sequence[Arrays], more: Sequence[Corpus] = (), weight: float = 1.0
) -> Corpus:
    train = with_arrays(train, aids)
    return sources.mixed(sources.weighted(train, weight), more) if more else train


@view
def training_set(
    trees: Corpus, aids: Sequence[Arrays] = (), more: Sequence[Corpus] = (), weight: float = 1.0
) -> Corpus:
    """The `weight` of the trees counts only beside `more`."""
    return searchable(tagger_set.function(sources.with_guesses(trees), aids, more, weight))


@view
def dev_set(dev: Corpus, aids: Sequence[Arrays], tagger: Tagger | None) -> Corpus:
    dev = searchable(with_arrays(dev, aids))
    return tagger.tag(dev.untagged()) if tagger else dev


class AidStages(NamedTuple):
    """The piece of a model that attaches arrays to its input, and those arrays for the split."""

    component: Stage[Any]
    train: Stage[Arrays]
    dev: Stage[Arrays]
    test: Stage[Arrays]
    blank: Stage[Arrays] | None = None  # for one word, if a sentence may come without any
    is_given: bool = False  # with the split, so that the model cannot make it for a new text
    other: Callable[[Trees], Stage[Arrays]] | None = None  # its own step, for further sentences
    is_costly: bool = False  # and gives one array, which a sentence's words alone decide

    def of(self, corpus: Trees) -> Stage[Arrays]:
        return self.other(corpus) if self.other else arrays_of(self.component, corpus)


def arrays_of_each(components: Iterable[Stage[Any]], corpus: Trees) -> list[Stage[Arrays]]:
    return [arrays_of(component, corpus) for component in components]


class WholeTrees(NamedTuple):
    """Further tagged trees, for the parser alone and not for its components."""

    trees: Trees
    weight: float

    def for_parser(self, aids: Mapping[str, AidStages]) -> Stage[Corpus]:
        arrays = [aid.of(self.trees) for aid in aids.values()]
        return weighted_source(self.trees, arrays, self.weight, False)


class Partial(NamedTuple):
    """Further sentences to train on, of which only some heads and tags are known."""

    trees: Stage[Corpus]  # tagged as the parser's input will be; DEPREL is `_` at an unknown head
    tags: Stage[Corpus]  # the same words, with `_` for an unknown tag
    weight: float
    taught: str | None = None  # an aid that learnt from these trees, and would give them away

    def _untaught(self, arrays: Mapping[str, Stage[Arrays]]) -> list[Stage[Arrays]]:
        return [zeroed(a) if name == self.taught else a for name, a in arrays.items()]

    def for_parser(self, aids: Mapping[str, AidStages]) -> Stage[Corpus]:
        arrays = self._untaught({name: aid.of(self.trees) for name, aid in aids.items()})
        return weighted_source(self.trees, arrays, self.weight, True)

    def for_tagger(self, components: Mapping[str, Stage[Any]]) -> Stage[Corpus]:
        arrays = dict(zip(components, arrays_of_each(components.values(), self.trees), strict=True))
        return weighted_source(self.tags, self._untaught(arrays), self.weight, False)


class OtherTreebank(NamedTuple):
    """A treebank with conventions of its own, in any language."""

    number: int  # from 1
    trees: Corpus
    left_out: Sequence[int]  # sentences, which stay until here so that runs share the aids' arrays
    weight: float

    def for_parser(self, aids: Mapping[str, AidStages]) -> Stage[Corpus]:
        arrays = [aid.of(self.trees) for aid in aids.values()]
        return other_source(self.trees, arrays, self.weight, self.number, self.left_out)


TrainingSource = Partial | WholeTrees | OtherTreebank
