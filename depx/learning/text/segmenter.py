"""Train the segmenter on the text that a treebank's tokens spell."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from depx.arrays import Bools, Ints
from depx.corpus.corpus import Corpus
from depx.corpus.text.characters import Characters
from depx.corpus.text.running import Paragraph, paragraphs_of, text_of
from depx.corpus.text.typography import is_wide, plain_character, visible
from depx.features.clues import Clues
from depx.features.runs import Runs, shapes_of
from depx.learning.learner import Minibatch
from depx.learning.text.chain import HELD_OUT_FOLDS, train_chain
from depx.learning.text.multiword import train_multiwords
from depx.models.linear import Linear, not_reading
from depx.models.text.chain import Chain
from depx.models.text.segmenter import (
    BEGINS,
    ENDS,
    ENDS_SENTENCE,
    LABELS,
    MULTIWORD,
    Segmenter,
    WordList,
    shape_pairs,
)

# Sentences are run together so that their boundaries can be learnt; `# newpar` also breaks a run.
_SENTENCES_IN_PARAGRAPH = 8
_TYPING_SLIPS = 0.001  # two shapes are joined if tokens end between them no more often than this
_OFTEN = 0.05
_ENOUGH_PAIRS = 100


def paragraphs_for_training(train: Corpus) -> list[Paragraph]:
    paragraphs = paragraphs_of(train, _SENTENCES_IN_PARAGRAPH)
    for paragraph in paragraphs:
        for number, sentence in enumerate(paragraph):
            if is_wide(sentence[-1].text[-1]):  # treebanks rarely mark this; texts do it both ways
                sentence[-1] = sentence[-1]._replace(space_after=number % 4 == 3)
    return paragraphs


def _flags(paragraphs: list[Paragraph]) -> Ints:
    flags = []
    for sentence in (sentence for paragraph in paragraphs for sentence in paragraph):
        for token in sentence:
            flags += [0] * len(visible(token.text))
            flags[-1] = ENDS | (MULTIWORD if token.words else 0)
        flags[-1] |= ENDS_SENTENCE
    return np.array(flags)


def _cut_rates(characters: Characters, shapes: Ints, flags: Ints) -> dict[str, float]:
    """How often a token ends between two shapes of letter, for the pairs that are common."""
    codes, pairs = shape_pairs(characters, shapes)
    seen = np.bincount(codes, minlength=len(pairs))
    cut = np.bincount(codes, flags & ENDS > 0, len(pairs))
    common = np.flatnonzero(seen >= _ENOUGH_PAIRS).tolist()
    return {pairs[i]: cut[i] / seen[i] for i in common if "." not in pairs[i]}


def word_list(paragraphs: list[Paragraph]) -> WordList:
    texts = {token.text for paragraph in paragraphs for sentence in paragraph for token in sentence}
    return WordList.of("".join(map(plain_character, text)) for text in texts)


def _held_out_longest(paragraphs: list[Paragraph], characters: Characters) -> Ints:
    longest = np.zeros((2, len(characters.points)), np.int32)
    for first, end in pairwise(np.linspace(0, len(paragraphs), HELD_OUT_FOLDS + 1).astype(int)):
        held = slice(characters.offsets[first], characters.offsets[end])
        others = word_list(paragraphs[:first] + paragraphs[end:])
        longest[:, held] = others.longest(characters.points[held])
    return longest


def _held_out_common(runs: Runs) -> Bools:
    fold = np.arange(len(runs.hashes)) * HELD_OUT_FOLDS // len(runs.hashes)
    common = np.zeros(len(fold), bool)
    for held in (fold == f for f in range(HELD_OUT_FOLDS)):
        common[held] = np.isin(runs.hashes[held], runs.hashes[runs.in_lower_case & ~held])
    return common


def train_segmenter(
    linear: Linear,
    train: Corpus,
    learner: Minibatch,
    bits: int,
    seed: int = 0,
    clues: Clues | None = None,
) -> Segmenter:
    if clues:
        linear = replace(linear, templates=not_reading(linear.templates, clues.missing))
    paragraphs = paragraphs_for_training(train)
    tokens = [token for paragraph in paragraphs for sentence in paragraph for token in sentence]
    characters = Characters.of(text_of(paragraphs)).plain()
    shapes = shapes_of(characters)
    runs = Runs.of(characters, shapes)
    rates = _cut_rates(characters, shapes, _flags(paragraphs))
    segmenter = Segmenter(
        Chain(linear, len(LABELS)),
        word_list(paragraphs),
        train_multiwords(tokens, learner, bits),
        spaces_in_words=any(len(token.text.split()) > 1 for token in tokens),
        joined=[pair for pair, rate in rates.items() if rate <= _TYPING_SLIPS],
        reads_plain=True,
        common=np.unique(runs.hashes[runs.in_lower_case]),
        parted=[pair for pair, rate in rates.items() if rate >= _OFTEN],
        clues=clues,
    )
    longest, is_common = _held_out_longest(paragraphs, characters), _held_out_common(runs)
    chain = fit_chain(segmenter, paragraphs, characters, longest, is_common, learner, bits, seed)
    return replace(segmenter, chain=chain)


def fit_chain(
    segmenter: Segmenter,
    paragraphs: list[Paragraph],
    characters: Characters,
    longest: Ints,
    is_common: Bools,
    learner: Minibatch,
    bits: int,
    seed: int,
) -> Chain:
    """`longest` and `is_common` are looked up in word lists that lack these very paragraphs."""
    shapes = shapes_of(characters)
    runs, choices = Runs.of(characters, shapes), segmenter.choices(characters, shapes)
    of_runs = runs.columns(is_common)
    of_runs |= segmenter.clues.columns(characters, runs) if segmenter.clues else {}
    nodes = segmenter.nodes(characters, choices, longest, of_runs)
    flags = _flags(paragraphs)[choices]
    gold = np.searchsorted(LABELS, flags | BEGINS * (np.roll(flags, 1) & ENDS > 0))
    return train_chain("segmenter", segmenter.chain, nodes, gold, learner, bits, seed)
