"""UDPipe's method `process`: read the data, run the steps that are asked for, and write it."""

import re
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from depx.annotation.confidence import check_has_confidence
from depx.corpus import conll, partial, tokens
from depx.corpus.corpus import Corpus
from depx.corpus.raw import looks_wrapped
from depx.corpus.spans import Origin
from depx.corpus.tokens import Token
from depx.features.layout import MAX_WORDS
from depx.features.nodes import cut
from depx.files.reading import check_string, composed, tidy_newlines
from depx.model.documents import with_typed_ranges
from depx.model.parser import Parser
from depx.parsers.encoder.model import LONGEST_WORD
from depx.process.devices import is_accelerated
from depx.process.errors import DepxError, suggest
from depx.server.output_formats import WRITERS
from depx.server.served import Served

_DATA = "data"
_TAGS = ("lemma", "upos", "xpos", "feats")
_TOKENISERS = ("tokenizer", "generic_tokenizer")
_INPUTS = ("conllu", "horizontal", "vertical", *_TOKENISERS)
_OFF = ("none", "false", "no", "off", "0")  # as the value of a step
# In a turn, of some tenths of a second: for most models, and with an encoder on a CPU.
_WORDS_IN_A_TURN, _ENCODED_WORDS_IN_A_TURN = 8192, 768
_MOST_TURNS = 8  # that one sentence may last, since it cannot give way
_LETTERS = 6  # that count as a word
_CHEAP_LENGTH = 64  # of a sentence, beyond which the cubic search takes most of the time
_EXACT_SPACES = ("SpacesAfter=", "SpacesBefore=", "SpacesInToken=")
_WITH_EXACT_SPACES = re.compile(r"(?m)\t([^\t\n]*\bSpaces(?:After|Before|InToken)=[^\t\n]*)$")


def _options(value: str) -> set[str]:
    return {option.partition("=")[0].strip() for option in value.split(";")}


def _format(fields: Mapping[str, str], key: str, known: Collection[str]) -> tuple[str, set[str]]:
    """Read `NAME` or `NAME=OPTION;OPTION`."""
    name, _, options = (fields.get(key) or "conllu").partition("=")
    if name not in known:
        raise DepxError(f"there is no {key} format {name[:100]!r}. {suggest(name[:100], known)}")
    return name, _options(options)


def _without_exact_spaces(misc: re.Match[str]) -> str:
    kept = [entry for entry in misc[1].split("|") if not entry.startswith(_EXACT_SPACES)]
    return "\t" + ("|".join(kept) or "_")


def _tokenised(parser: Parser, typed: str, text: str, options: set[str]) -> Corpus:
    layout = "wrapped" if looks_wrapped(text) else "text"
    origin = Origin(position=0 if "ranges" in options else None)
    corpus = parser.tokenise(text, "sentences" if "presegmented" in options else layout, origin)
    if "ranges" in options:
        corpus = with_typed_ranges(typed, corpus)
    if "normalized_spaces" in options:
        corpus = Corpus(
            _WITH_EXACT_SPACES.sub(_without_exact_spaces, corpus.text.decode()).encode()
        )
    return corpus


def _listed_words(text: str, format: str) -> Iterator[list[str]]:
    if format == "horizontal":
        for line in text.split("\n"):
            yield [word.replace("\u00a0", " ") for word in re.split(r"[ \t]+", line)]
    else:
        for block in re.split(r"\n[ \t]*\n", text):
            yield [line.partition("\t")[0] for line in block.split("\n")]


def _of_listed_words(text: str, format: str) -> Corpus:
    sentences = (
        [Token(word.strip(), ()) for word in words if word.strip()]
        for words in _listed_words(composed(text), format)
    )
    return tokens.write(filter(None, sentences))


def _of_conllu(parser: Parser, text: str, keep: bool) -> Corpus:
    if not conll.looks_like_conll(text):
        raise DepxError(f"{_DATA}:1: this is not CoNLL-U. For plain text, add `tokenizer`.")
    blocks = [(1, text + "\n")]
    parts = list(conll.stream(blocks, _DATA, trees=False, may_be_empty=True, lines=keep))
    for part in parts if keep else ():
        for word, cause in partial.consistent(part, parser.graph.single_root)[1]:
            raise DepxError(f"{_DATA}:{part.attached[conll.LINE][word]}: {cause}")
    return Corpus.join(parts)


def _with_tags_of(corpus: Corpus, tagged: Corpus) -> Corpus:
    return corpus.replace(**{field: tagged.column(field) for field in _TAGS})


def _analysed(parser: Parser, corpus: Corpus, steps: Collection[str], options: set[str]) -> Corpus:
    """A step that is not asked for leaves its columns as they came."""
    keep, confidence = "keep" in options, "confidence" in options
    if confidence:
        check_has_confidence(parser)
    if "parser" not in steps:
        return _with_tags_of(corpus, parser.annotate(corpus)) if "tagger" in steps else corpus
    if "tagger" in steps or not parser.predicts_tags:
        return parser.annotate(corpus, keep, confidence)
    given = corpus if keep else corpus.blanked("head", "deprel")
    return _with_tags_of(parser.annotate(given, True, confidence), corpus)


def _turns(parser: Parser, corpus: Corpus) -> Iterator[Corpus]:
    """Cut a corpus into runs that take about equally long, whatever the machine's load."""
    if not len(corpus):
        return iter(())
    lengths, limit = corpus.lengths, _WORDS_IN_A_TURN
    sizes = lengths
    if parser.encoder and not is_accelerated():  # for which a long word is many
        codes, forms = corpus.column("form")
        letters = np.array(list(map(len, forms))).clip(max=LONGEST_WORD)[codes]
        sizes = np.maximum(lengths, np.add.reduceat(letters, corpus.offsets[:-1]) // _LETTERS)
        limit = _ENCODED_WORDS_IN_A_TURN
    if sizes.max() > _MOST_TURNS * limit:
        raise DepxError(
            f"{_DATA}: sentence {sizes.argmax() + 1} is as long as {sizes.max():,} words, and the "
            f"server takes {_MOST_TURNS * limit:,}. Use depx parse."
        )
    searched = np.where(lengths > MAX_WORDS, 0, lengths)  # a longer one is cut up
    costs = np.maximum(sizes, lengths * (searched // _CHEAP_LENGTH) ** 2)
    return map(corpus.take, cut(np.arange(len(corpus)), costs, limit))


def process(model: Served, fields: Mapping[str, str]) -> Iterator[str | None]:
    """Give None after each turn of work, so that other requests get theirs, and then the result."""
    fields = {
        name: value
        for name, value in fields.items()
        if name not in ("tokenizer", "tagger", "parser") or value.strip().lower() not in _OFF
    }
    if _DATA not in fields:
        raise DepxError(f"the request has no `{_DATA}`.")
    reading, options = _format(fields, "input", _INPUTS)
    writing, output_options = _format(fields, "output", WRITERS)
    if "tokenizer" in fields:
        reading, options = "tokenizer", _options(fields["tokenizer"])
    steps = {*fields, *(["tokenizer"] if reading in _TOKENISERS else [])}
    for step in ("tokenizer", "tagger"):
        if step in steps and step not in model.abilities:
            raise DepxError(f"the model {model.name} has no {step}: it reads gold tags.")
    check_string(text := tidy_newlines(fields[_DATA]), _DATA)
    parser_options = _options(fields.get("parser", ""))
    if reading in _TOKENISERS:
        corpus = _tokenised(model.parser, fields[_DATA], text, options)
    elif reading == "conllu":
        corpus = _of_conllu(model.parser, text, "keep" in parser_options)
    else:
        corpus = _of_listed_words(text, reading)
    analysed: list[Corpus] = []
    for turn in _turns(model.parser, corpus):
        if analysed:
            yield None
        analysed.append(_analysed(model.parser, turn, steps, parser_options))
    yield WRITERS[writing](Corpus.join(analysed), output_options)
