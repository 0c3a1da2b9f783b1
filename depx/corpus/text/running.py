"""The running text that a treebank's tokens spell, to train a segmenter on and to score from."""

from itertools import pairwise

from depx.corpus import tokens
from depx.corpus.corpus import Corpus
from depx.corpus.files import composed
from depx.corpus.text.typography import is_wide, visible
from depx.corpus.tokens import Token

Paragraph = list[list[Token]]
_SENTENCES_A_LINE = 10  # in a treebank that marks no paragraphs


def _guess_spaces(sentence: list[Token]) -> list[Token]:
    """For a treebank without SpaceAfter: none beside wide (CJK) characters or before closing
    marks."""

    def spaced(left: str, right: str) -> bool:
        wide = is_wide(left[-1]) or is_wide(right[0])
        return not (wide or left in "([" or right in ".,;:!?)]%")

    following = [*sentence, Token("a", ())]
    return [a._replace(space_after=spaced(a.text, b.text)) for a, b in pairwise(following)]


def paragraphs_of(treebank: Corpus, longest: int | None = None) -> list[Paragraph]:
    """Its own paragraphs, or else runs of ten sentences; or runs of at most `longest`."""
    if not longest and b"# newpar" not in treebank.text:
        longest = _SENTENCES_A_LINE
    marked = b"SpaceAfter=No" in treebank.text
    paragraphs: list[Paragraph] = []
    for comments, sentence in tokens.read(Corpus(composed(treebank.text.decode()).encode())):
        new = any(comment.startswith(("# newpar", "# newdoc")) for comment in comments)
        if not (sentence := [token for token in sentence if visible(token.text)]):
            continue
        if new or not paragraphs or len(paragraphs[-1]) == longest:
            paragraphs.append([])
        paragraphs[-1].append(sentence if marked else _guess_spaces(sentence))
    return paragraphs


def text_of(paragraphs: list[Paragraph]) -> str:
    """A line for each."""
    return "".join(
        "".join(t.text + " " * t.space_after for sentence in paragraph for t in sentence) + "\n"
        for paragraph in paragraphs
    )
