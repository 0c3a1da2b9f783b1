"""Train the tagger."""

import numpy as np

from depx.corpus.corpus import Column, Corpus
from depx.errors import DepxError
from depx.features import columns
from depx.features.nodes import Nodes
from depx.learning.chain import HELD_OUT_FOLDS, train_chain
from depx.learning.learner import Minibatch
from depx.models.chain import Chain
from depx.models.lemmatiser import Lemmatiser
from depx.models.linear import Linear
from depx.models.tagger import Tagger, TagLexicon

MAX_TAGS = 256  # with more UPOS-XPOS pairs than this, XPOS is left out


def train_tagger(linear: Linear, train: Corpus, learner: Minibatch, bits: int) -> Tagger:
    coarse = train.column("upos")
    if coarse.is_blank() or len(coarse.values) > MAX_TAGS:
        raise DepxError(
            f"a tagger needs 1 to {MAX_TAGS} distinct tags in the training data's UPOS column."
        )
    tags = Column.of(coarse.strings() + "\t" + train.column("xpos").strings())
    if len(tags.values) > MAX_TAGS:
        tags = Column.of(coarse.strings() + "\t_")
    upos, xpos = map(list, zip(*(value.split("\t") for value in tags.values), strict=True))

    words = columns.hashed(train, "lower", {})
    fold, known = train.sentence_of * HELD_OUT_FOLDS // len(train), np.zeros(train.words, np.int64)
    for held in (fold == f for f in range(HELD_OUT_FOLDS)):
        known[held] = TagLexicon.count(words[~held], coarse.codes[~held]).look_up(words[held])
    nodes = Nodes.build(train, train.offsets, linear.columns, {"known": Column.of_numbers(known)})
    chain = train_chain("tagger", Chain(linear, len(upos)), nodes, tags.codes, learner, bits)

    names = Column(tags.codes, [value.replace("\t", " ") for value in tags.values])
    rows = zip(
        *(c.strings() for c in (train.column("form"), names, train.column("lemma"))), strict=True
    )
    lemmas = [row for row in rows if row[2] != "_"]
    lexicon = TagLexicon.count(words, coarse.codes)
    return Tagger(chain, upos, xpos, lexicon, Lemmatiser.learn(lemmas) if lemmas else None)
