"""What a recipe trains on besides its treebank: further sentences, and the arrays of aids."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from depx.corpus.corpus import Corpus
from depx.pipeline import training
from depx.pipeline.steps import Stage
from depx.pipeline.training import Arrays

Trees = Corpus | Stage[Corpus]


class Aid(NamedTuple):
    """The piece of a model that attaches arrays to its input, and those arrays for the split."""

    component: Stage[Any]
    train: Stage[Arrays]
    dev: Stage[Arrays]
    test: Stage[Arrays]
    blank: Stage[Arrays] | None = None  # for one word, if a sentence may come without any
    is_given: bool = False  # with the split, so that the model cannot make it for a new text
    other: Callable[[Trees], Stage[Arrays]] | None = None  # its own step, for further sentences

    def of(self, corpus: Trees) -> Stage[Arrays]:
        return self.other(corpus) if self.other else training.arrays_of(self.component, corpus)


def arrays_of(components: Iterable[Stage[Any]], corpus: Trees) -> list[Stage[Arrays]]:
    return [training.arrays_of(component, corpus) for component in components]


def whole_source(trees: Trees, weight: float, aids: Mapping[str, Aid]) -> Stage[Corpus]:
    return training.source_of(trees, [aid.of(trees) for aid in aids.values()], weight, False)


class Partial(NamedTuple):
    """Further sentences to train on, of which only some heads and tags are known."""

    trees: Stage[Corpus]  # tagged as the parser's input will be; DEPREL is `_` at an unknown head
    tags: Stage[Corpus]  # the same words, with `_` for an unknown tag
    weight: float
    taught: str | None = None  # an aid that learnt from these trees, and would give them away

    def _untaught(self, arrays: Mapping[str, Stage[Arrays]]) -> list[Stage[Arrays]]:
        return [training.zeroed(a) if name == self.taught else a for name, a in arrays.items()]

    def for_parser(self, aids: Mapping[str, Aid]) -> Stage[Corpus]:
        arrays = self._untaught({name: aid.of(self.trees) for name, aid in aids.items()})
        return training.source_of(self.trees, arrays, self.weight, True)

    def for_tagger(self, components: Mapping[str, Stage[Any]]) -> Stage[Corpus]:
        arrays = dict(zip(components, arrays_of(components.values(), self.trees), strict=True))
        return training.source_of(self.tags, self._untaught(arrays), self.weight, False)


class OtherTreebank(NamedTuple):
    """A treebank with conventions of its own, in any language."""

    number: int  # from 1
    trees: Corpus
    left_out: Sequence[int]  # sentences, which stay until here so that runs share the aids' arrays
    weight: float

    def for_parser(self, aids: Mapping[str, Aid]) -> Stage[Corpus]:
        arrays = [aid.of(self.trees) for aid in aids.values()]
        return training.other_source(self.trees, arrays, self.weight, self.number, self.left_out)
