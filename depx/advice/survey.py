"""What data there is, and what it looks like, in plain sentences."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

from depx.advice import checks
from depx.composing.compose import quoted
from depx.corpus import bitext, partial, raw
from depx.corpus.bitext import Side
from depx.corpus.characters import plain
from depx.corpus.corpus import Corpus
from depx.corpus.splits import Split, Treebank
from depx.corpus.trees import crossing_share
from depx.files.snapshots import File
from depx.inputs.raw_text import raw_files
from depx.inputs.treebanks import names_a_model, source_treebank
from depx.methods.tagger_dictionary import DictionaryData
from depx.model.locating import UNIVERSAL
from depx.model.parser import Parser, load_parser
from depx.parsers.encoder.plan import EncoderName
from depx.process.errors import DepxError
from depx.recipes.other_language import bitext_files, has_bitext
from depx.settings.common import DataKeys, SplitKeys
from depx.settings.sections import Config
from depx.text.segmenter.model import Segmenter
from depx.translation.plan import lexicon_files

RAW, BITEXT, LEXICON = "the raw text", "the bitext", "the lexicon"
DICTIONARY, ENCODER, CROSSING = "the dictionary", "the encoder", "allowing arcs to cross"
START = "the universal parser"
_SAMPLE, _MOST_SHARDS = 4_000_000, 300  # characters that are cut into words; megabytes counted
_LINES_FOR_ORDER, _SPACED = 20_000, 4  # a script has spaces if a line has so many chunks
_MISALIGNED = 0.1  # of the pairs
_LINES_TO_JUDGE_BY, _LONGEST_LINE = 100, 2000
_FOREIGN = 30  # percent of the treebank's words


def _lines(side: Side) -> list[str]:
    return list(map(" ".join, side.sentences())) if isinstance(side, Corpus) else side


def _listed(files: Iterable[File]) -> str:
    return f"[{','.join(quoted(file.path) for file in files)}]"


@dataclass
class Survey:
    """Sizes are 0 for what is not there."""

    config: Config
    treebank: Treebank
    tries_universal: bool
    findings: list[str] = field(default_factory=list)
    doubted: set[str] = field(default_factory=set)  # resources that look wrong
    mended: list[str] = field(default_factory=list)  # overrides that the trials need
    train_sentences: int = 0  # that the user has, or that split.train pretends
    train_words: int = 0
    crossing: float = 0.0
    raw_words: int = 0
    pairs: int = 0
    source_words: int = 0
    has_source_parser: bool = False  # from a treebank, or as a saved model
    has_lexicon: bool = False
    _usable: list[Sequence[File]] = field(default_factory=list)
    _is_mended: bool = False
    _target_files: list[File] = field(default_factory=list)
    _target_lines: list[str] = field(default_factory=list)
    _raw_files: list[File] = field(default_factory=list)

    @property
    def dictionary(self) -> str | None:
        return self.config.read(DictionaryData).dictionary

    @property
    def encoder(self) -> str | None:
        return self.config.read(EncoderName).encoder

    def look_at_other_language(self) -> None:
        """Look before anything is trained, since a parser without a treebank needs this data."""
        data = self.config.read(DataKeys)
        self.has_lexicon = any(lexicon_files(self.config))
        if not (self.has_lexicon or has_bitext(self.config)):
            self.findings.append("There is no bitext or lexicon (data.bitext, data.lexicon).")
            return
        try:
            source = source_treebank(self.config).read().train
        except DepxError as error:
            if data.source and not names_a_model(data.source):
                raise
            if data.source:
                self.has_source_parser = True
            else:
                self.findings.append(f"No other language's treebank is at hand: {error}")
            source = None
        if source:
            self.source_words, self.has_source_parser = source.words, True
            self.findings.append(f"The other language's treebank has {source.words:,} words.")
        for files in bitext_files(self.config) if has_bitext(self.config) else ():
            self._look_at_bitext(files, source)
        self._mend_bitext()

    def _look_at_bitext(self, files: Sequence[File], source: Corpus | None) -> None:
        name = " and ".join(Path(file.path).name for file in files)
        try:
            sides = bitext.read(files, files[0].encoding)
        except DepxError as error:
            self.findings.append(f"A bitext is left out: {error}")
            self._is_mended = True
            return
        theirs, ours = map(_lines, sides)
        self.findings.append(f"The bitext {name} has {len(ours):,} pairs.")
        if self._is_reversed(theirs, ours, source):
            remedy = "so its files are swapped" if len(files) == 2 else "so it is left out"
            self.findings.append(
                f"It seems reversed: the other language must come first, {remedy}."
            )
            self._is_mended = True
            if len(files) == 1:
                return
            files, sides, ours = files[::-1], sides[::-1], theirs
        share, line = checks.misaligned_lines(*map(_lines, sides))
        if share >= _MISALIGNED:
            self.findings.append(
                f"It seems misaligned: in {share:.0%} of its pairs, from about line {line:,}, the "
                "lengths of the two sides have nothing to do with each other."
            )
            self.doubted.add(BITEXT)
        self.pairs += len(ours)
        self._usable.append(files)
        self._target_lines += ours
        self._target_files += [files[1]] if len(files) == 2 and sides[1] is ours else []

    def _mend_bitext(self) -> None:
        if self._is_mended and self._usable:
            entries = (_listed(f) if len(f) == 2 else quoted(f[0].path) for f in self._usable)
            self.mended.append(f"data.bitext=[{','.join(entries)}]")

    def _is_reversed(self, first: list[str], second: list[str], source: Corpus | None) -> bool:
        if self.treebank.train:
            return checks.is_more_like(_lines(self.treebank.train), first, second)
        return source is not None and checks.is_more_like(_lines(source), second, first)

    def find_raw_text(self) -> None:
        self._raw_files = list(raw_files(self.config, optional=True))
        if not self._raw_files and self._target_files:
            self._raw_files = self._target_files
            self.mended.append(f"data.raw={_listed(self._raw_files)}")
            self.findings.append("There is no raw text (data.raw), so the bitext's side is used.")

    def parser_without_trees(self) -> str:
        """Choose the universal parser, unless it cannot read the language and a bitext can help."""
        _, dev, test = self.treebank
        can_project = self.pairs and self.has_source_parser
        if not (self.tries_universal and (self._raw_files or (dev and test))):
            return "projected"
        parser = load_parser(UNIVERSAL)
        try:
            is_known = parser.knows_language_of(self._some_sentences(parser))
        except DepxError as error:
            if not can_project:
                raise
            self.findings.append(f"The universal parser could not run: {error}")
            return "projected"
        if not is_known:
            self.findings.append("The universal parser's encoder seems not to know this language.")
            self.doubted.add(START)
        return "projected" if can_project and not is_known else UNIVERSAL

    def _some_sentences(self, parser: Parser) -> Corpus:
        if trees := self.treebank.dev:
            return trees.untagged()
        file = self._raw_files[0]
        lines = next(raw.shards([file], file.encoding), "").split("\n", _LINES_TO_JUDGE_BY)
        return parser.tokenise("\n".join(line[:_LONGEST_LINE] for line in lines))

    def look_at_treebank(self, split: Split) -> None:
        sizes = [
            f"{len(part):,} {name} sentences ({part.words:,} words)"
            for name, part in zip(("training", "dev", "test"), self.treebank, strict=True)
            if part
        ]
        if not (whole := self.treebank.train):
            others = f", only {' and '.join(sizes)}" if sizes else ""
            self.findings.insert(0, f"There is no treebank to train on{others}.")
            return
        self.train_words, self.crossing = split.train.words, crossing_share(whole)
        is_sampled = self.config.read(SplitKeys).train is not None
        self.train_sentences = len(split.train if is_sampled else whole)
        said = [f"The treebank has {', '.join(sizes)}."]
        if len(split.train) < len(whole):
            said.append(f"Each trial trains on {len(split.train):,} sentences.")
        if open_trees := int((~partial.is_whole(whole)).sum()):
            said.append(f"{open_trees:,} of the training trees are partial.")
        said.append(f"{self.crossing:.1%} of its arcs cross others.")
        self.findings.insert(0, " ".join(said))

    def look_at_text(self, train: Corpus, segmenter: Segmenter | None) -> None:
        files = self._raw_files
        if self._target_lines and len(train):
            coverage = _coverage(train, _sample_of_words(self._target_lines, segmenter))
            self.findings.append(
                f"A sample of the bitext has {coverage:.0f}% of the treebank's words."
            )
        if not files:
            self.findings.append("There is no raw text (data.raw).")
            return
        shards = islice(
            chain.from_iterable(raw.shards([f], f.encoding) for f in files), _MOST_SHARDS
        )
        lines = [line for shard in shards for line in shard.split("\n")]
        sample = _sample_of_words(lines, segmenter)
        per_character = sum(map(len, sample)) / max(sum(map(len, _spread(lines))), 1)
        self.raw_words = round(float(f"{per_character * sum(map(len, lines)):.2g}"))
        said = f"The raw text has about {self.raw_words:,} words."
        if len(train):
            coverage = _coverage(train, sample)
            said += f" A sample of it has {coverage:.0f}% of the treebank's words."
            if coverage < _FOREIGN and self.raw_words > 20 * train.words:
                said += " That is very few: is it in another language or script?"
                self.doubted.add(RAW)
        chunks = [line.split() for line in _spread(lines)[:_LINES_FOR_ORDER]]
        has_spaces = sum(map(len, chunks)) >= _SPACED * len(chunks)
        if checks.lacks_word_order(chunks if has_spaces else sample[:_LINES_FOR_ORDER]):
            said += " Its words seem to be in no order: shuffling them changes nothing."
            self.doubted.add(RAW)
        self.findings.append(said)


def _spread(lines: Sequence[str]) -> Sequence[str]:
    return lines[:: 1 + sum(map(len, lines)) // _SAMPLE]


def _sample_of_words(lines: Sequence[str], segmenter: Segmenter | None) -> list[list[str]]:
    if not segmenter:
        return list(map(raw.rough_words, _spread(lines)))
    return [words for _, words in segmenter.spans("\n".join(_spread(lines))).sentences_of_words()]


def _coverage(train: Corpus, sentences: Iterable[list[str]]) -> float:
    """The percentage of the running words that the sentences have too."""
    known = {plain(word).lower() for word in set(chain.from_iterable(sentences))}
    words = train.column("form").mapped(lambda form: plain(form).lower()).strings()
    return 100 * sum(map(known.__contains__, words)) / len(words)
