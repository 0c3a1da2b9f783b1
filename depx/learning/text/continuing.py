"""Go on training a saved segmenter and tagger on new sentences."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from depx.corpus.corpus import Corpus
from depx.corpus.text.characters import Characters
from depx.corpus.text.running import text_of
from depx.features import engine
from depx.features.runs import Runs, shapes_of
from depx.learning.learner import Minibatch
from depx.learning.text import segmenter as segmenting
from depx.learning.text.lemmatiser import lemmatiser_of
from depx.learning.text.multiword import train_multiwords
from depx.learning.text.tag_set import tag_set_of
from depx.learning.text.tagger import fit_tagger
from depx.models.text.chain import Chain
from depx.models.text.lemmatiser import Lemmatiser
from depx.models.text.multiword import Multiwords
from depx.models.text.segmenter import Segmenter, WordList
from depx.models.text.tagger import Tagger

T = TypeVar("T")
_EDITOR_BITS = 19
_HALF_TRUSTED = 700  # words, from which a tagger takes half of the change that would fit them


def _merged(
    first: Mapping[str, Mapping[str, T]], second: Mapping[str, Mapping[str, T]]
) -> dict[str, dict[str, T]]:
    """Where both have an entry, the second's counts."""
    return {key: {**first.get(key, {}), **second.get(key, {})} for key in {**first, **second}}


def continued_lemmatiser(old: Lemmatiser | None, train: Corpus) -> Lemmatiser | None:
    """A word takes its newest lemma. An ending keeps the rules that it had."""
    new = lemmatiser_of(train, None)
    if not (old and new):
        return old or new
    likely = {
        tag: {ending: [len(old.rules) + n for n in rules] for ending, rules in by_ending.items()}
        for tag, by_ending in new.likely.items()
    }
    return Lemmatiser(
        _merged(old.words, new.words),
        [*old.rules, *new.rules],
        _merged(likely, old.likely),
        _merged(new.casings, old.casings),
    )


def _widened(old: Chain, width: int) -> Chain:
    """The row of moves from the start of a sentence is named by the width, so it has to move."""
    if width == old.labels:
        return old
    new, weights = Chain(old.linear, width), old.linear.weights.copy()
    source, target = (engine.features(len(weights), c.moves)[0].ravel()[-1] for c in (old, new))
    weights[target : target + old.labels] = old.linear.weights[source : source + old.labels]
    return replace(new, linear=replace(old.linear, weights=weights))


def continued_tagger(old: Tagger, train: Corpus, learner: Minibatch, seed: int) -> Tagger:
    """Its lexicon stays as it is, since the weights depend on how that numbers the tags."""
    tags, answers = tag_set_of(train, old.tags)
    lemmatiser = continued_lemmatiser(old.lemmatiser, train)
    tagger = replace(old, chain=_widened(old.chain, tags.width), tags=tags, lemmatiser=lemmatiser)
    fitted = fit_tagger(tagger, train, answers, old.known(train), learner, 0, seed)
    if set(tags.upos) != set(old.tags.upos):
        return fitted
    # Fitting a few sentences costs more on the rest of the language than it gains.
    before, after = (each.chain.linear.weights.astype(np.float32) for each in (tagger, fitted))
    weights = before + train.words / (train.words + _HALF_TRUSTED) * (after - before)
    linear = replace(tagger.chain.linear, weights=weights.astype(np.float16))
    return replace(tagger, chain=replace(tagger.chain, linear=linear))


def _continued_multiwords(old: Multiwords | None, new: Multiwords | None) -> Multiwords | None:
    if not (old and new):
        return old or new
    whole = np.union1d(old.whole, new.whole)
    return Multiwords({**old.table, **new.table}, whole, old.editor or new.editor)


def continued_segmenter(old: Segmenter, train: Corpus, learner: Minibatch, seed: int) -> Segmenter:
    """Its word lists grow only afterwards, so that training meets new words as unknown."""
    if not (old.reads_plain and isinstance(old.multiwords, Multiwords | None)):
        return old  # of an earlier format, whose columns training no longer makes
    paragraphs = segmenting.paragraphs_for_training(train)
    characters = Characters.of(text_of(paragraphs)).plain()
    runs = Runs.of(characters, shapes_of(characters))
    longest, is_common = old.known.longest(characters.points), np.isin(runs.hashes, old.common)
    chain = segmenting.fit_chain(old, paragraphs, characters, longest, is_common, learner, 0, seed)
    tokens = [token for paragraph in paragraphs for sentence in paragraph for token in sentence]
    multiwords = train_multiwords(tokens, learner, _EDITOR_BITS)
    return replace(
        old,
        chain=chain,
        known=WordList(np.union1d(old.known.keys, segmenting.word_list(paragraphs).keys)),
        multiwords=_continued_multiwords(old.multiwords, multiwords),
        spaces_in_words=old.spaces_in_words or any(len(t.text.split()) > 1 for t in tokens),
        common=np.union1d(old.common, runs.hashes[runs.in_lower_case]),
    )
