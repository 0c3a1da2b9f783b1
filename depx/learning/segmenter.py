"""Train the segmenter on the text that a treebank's tokens spell."""

import unicodedata
from collections import Counter
from itertools import pairwise

import numpy as np

from depx.corpus import tokens
from depx.corpus.characters import Characters
from depx.corpus.corpus import Corpus
from depx.corpus.files import composed
from depx.corpus.tokens import Token
from depx.learning.chain import HELD_OUT_FOLDS, train_chain
from depx.learning.learner import Minibatch
from depx.models import segmenter as model
from depx.models.chain import Chain
from depx.models.linear import Linear

# Sentences are run together so that their boundaries can be learnt; `# newpar` also breaks a run.
_SENTENCES_IN_PARAGRAPH = 8
Paragraph = list[list[Token]]


def _is_wide(character: str) -> bool:
    return unicodedata.east_asian_width(character) in ("W", "F")


def _guess_spaces(sentence: list[Token]) -> list[Token]:
    """For a treebank without SpaceAfter: none beside wide (CJK) characters or before closing
    marks."""

    def spaced(left: str, right: str) -> bool:
        wide = _is_wide(left[-1]) or _is_wide(right[0])
        return not (wide or left in "([" or right in ".,;:!?)]%")

    following = [*sentence, Token("a", ())]
    return [a._replace(space_after=spaced(a.text, b.text)) for a, b in pairwise(following)]


def _paragraphs(train: Corpus) -> list[Paragraph]:
    marked = b"SpaceAfter=No" in train.text
    paragraphs: list[Paragraph] = []
    for comments, sentence in tokens.read(Corpus(composed(train.text.decode()).encode())):
        new = any(comment.startswith(("# newpar", "# newdoc")) for comment in comments)
        if not (sentence := [token for token in sentence if token.text.strip()]):
            continue
        if new or not paragraphs or len(paragraphs[-1]) == _SENTENCES_IN_PARAGRAPH:
            paragraphs.append([])
        sentence = sentence if marked else _guess_spaces(sentence)
        if _is_wide(sentence[-1].text[-1]):  # treebanks rarely mark this, and texts do it both ways
            sentence[-1] = sentence[-1]._replace(space_after=len(paragraphs[-1]) % 4 == 3)
        paragraphs[-1].append(sentence)
    return paragraphs


def _flags(sentence: list[Token]) -> list[int]:
    flags = []
    for token in sentence:
        flags += [model.BEGINS] + [0] * (len("".join(token.text.split())) - 1)
        flags[-1] |= model.ENDS | (model.MULTIWORD if token.words else 0)
    flags[-1] |= model.ENDS_SENTENCE
    return flags


def train_segmenter(
    linear: Linear, train: Corpus, learner: Minibatch, bits: int
) -> model.Segmenter:
    paragraphs = _paragraphs(train)
    flat = [[token for sentence in paragraph for token in sentence] for paragraph in paragraphs]
    characters = Characters.of("".join(t.text + " " * t.space_after for t in p) for p in flat)
    flags = [
        flag for paragraph in paragraphs for sentence in paragraph for flag in _flags(sentence)
    ]

    longest = np.zeros((2, len(flags)), np.int32)
    for first, end in pairwise(np.linspace(0, len(flat), HELD_OUT_FOLDS + 1).astype(int)):
        others = model.WordList.of(token.text for p in flat[:first] + flat[end:] for token in p)
        held = slice(characters.offsets[first], characters.offsets[end])
        longest[:, held] = others.longest(characters.points[held])
    chain = Chain(linear, len(model.LABELS))
    nodes, gold = model.nodes_of(characters, longest, chain), np.searchsorted(model.LABELS, flags)
    chain = train_chain("segmenter", chain, nodes, gold, learner, bits)

    everything = [token for paragraph in flat for token in paragraph]
    multiword = Counter((t.text.lower(), *map(str.lower, t.words)) for t in everything if t.words)
    expansions = {token: words for (token, *words), _ in reversed(multiword.most_common())}
    endings = Counter(words[-1] for token, words in expansions.items() if "".join(words) == token)
    clitics = sorted((c for c, types in endings.items() if types > 1), key=lambda c: (-len(c), c))
    known = model.WordList.of(token.text for token in everything)
    spaces = any(len(token.text.split()) > 1 for token in everything)
    return model.Segmenter(chain, known, dict(expansions), clitics, spaces)
