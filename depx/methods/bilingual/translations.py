"""A parsed and linked translation for each sentence of a split: the user's, or a machine's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from depx.alignment import pharaoh
from depx.alignment.aligner import Aligner, learn
from depx.alignment.links import Alignment
from depx.corpus import bitext, catalogue
from depx.corpus.corpus import Corpus
from depx.corpus.splits import Treebank
from depx.files.snapshots import File
from depx.inputs.context import Context
from depx.inputs.treebanks import run_treebank
from depx.inputs.user_files import as_files, only_match
from depx.methods.bilingual.model import LINKS, Bilingual, target_arrays
from depx.process.errors import DepxError, Impossible, suggest
from depx.recipes.training_data import Arrays, forms_only
from depx.settings.common import DataKeys
from depx.settings.sections import Config, FrozenDict, keys
from depx.stages.steps import Stage, report, step, view

Dropped = Sequence[Sequence[Sequence[str]]]  # pairs of lists of words that must not be linked


@keys("data")
class TranslationFiles:
    translation: Any = None  # a file, or one for each of train, dev and test
    translation_links: Any = None


class Translated(NamedTuple):
    arrays: Arrays
    trees: Corpus
    links: bytes  # in Pharaoh's format


@view
def no_translation() -> Arrays:
    """What each array holds for a word of a sentence that has none."""
    none = np.zeros(0, np.int64)
    return target_arrays(1, Corpus(b""), none, none, np.zeros(0))


def _parsed(aid: Bilingual, corpus: Corpus, words: list[list[str]], links: Alignment) -> Translated:
    trees = aid.parsed(words)
    arrays = aid.beside(corpus, trees, list(map(len, words)), links)
    report({"translation.linked": 100 * float((arrays[LINKS] > 0).mean())})
    return Translated(arrays, trees, pharaoh.text_of(links.hard(len(corpus))).encode())


@step("translations")
def translate_by_machine(aid: Bilingual, corpus: Corpus) -> Translated:
    return _parsed(aid, corpus, *aid.translate(corpus))


def _given(
    aid: Bilingual, corpus: Corpus, treebank: Treebank, sources: TranslationSources
) -> list[tuple[list[str], pharaoh.Links | None]]:
    """The user's translations of some of the treebank's sentences. Any trees are ignored."""
    by_sentence: dict[bytes, tuple[list[str], pharaoh.Links | None]] = {}
    for part, file in sources.translations.items():
        whole, links_file = getattr(treebank, part), sources.links.get(part)
        side = bitext.read_side(file, file.encoding, len(whole))
        if len(side) != len(whole):
            raise DepxError(
                f"{file} has {len(side):,} translations, but data.{part} has {len(whole):,} "
                "sentences."
            )
        words = aid.words_of(side, bool(links_file) or sources.tokenised)
        lengths = list(zip(whole.lengths.tolist(), map(len, words), strict=True))
        links = pharaoh.read(links_file, lengths)[0] if links_file else [None] * len(words)
        by_sentence |= zip(whole.blocks(), zip(words, links, strict=True), strict=True)
    if not by_sentence.keys() >= set(corpus.blocks()):
        raise DepxError(
            "data.translation lacks a part of the treebank. Give all, or use "
            "features.bilingual.train=machine."
        )
    return [by_sentence[block] for block in corpus.blocks()]


@step("translation-aligner")
def align_translations(
    aid: Bilingual, train: Corpus, treebank: Treebank, sources: TranslationSources
) -> Aligner:
    """Learn an aligner from the training set and its translations, for want of a bitext."""
    words = [translation for translation, _ in _given(aid, train, treebank, sources)]
    return learn(words, train.sentences())[0]


@step("given-translations")
def look_up_translations(
    aid: Bilingual, corpus: Corpus, treebank: Treebank, sources: TranslationSources
) -> Translated:
    chosen = _given(aid, corpus, treebank, sources)
    words = [translation for translation, _ in chosen]
    listed_links = [links for _, links in chosen if links is not None]
    all_given = len(listed_links) == len(words)
    return _parsed(
        aid, corpus, words, Alignment.of(listed_links) if all_given else aid.link(corpus, words)
    )


def _by_part(config: Config, key: str, value: Any, parts: Sequence[str]) -> dict[str, File]:
    """A file for each of a treebank's parts; a single file goes with the last of them."""

    def find() -> dict[str, str]:
        if not isinstance(value, dict):
            return {parts[-1]: only_match(config, key, value)} if value else {}
        if unknown := [str(part) for part in value if part not in parts]:
            raise DepxError(
                f"{key}.{unknown[0]}: the treebank has no such part. {suggest(unknown[0], parts)}"
            )
        return {part: only_match(config, key, path) for part, path in value.items()}

    paths = config.locate(key, find)
    return dict(zip(paths, as_files(config, paths.values()), strict=True))


@dataclass(frozen=True)
class TranslationSources:
    train_is_given: bool  # else a machine translates it
    test_is_given: bool  # and dev
    translations: Mapping[str, File]
    links: Mapping[str, File]
    tokenised: bool
    needs_aligner: bool

    @staticmethod
    def read(config: Config, section: str, train: str, test: str) -> TranslationSources:
        """`train` and `test` are each `auto`, `machine` or `files`."""
        data, named = config.read(DataKeys), config.read(TranslationFiles)
        parts = run_treebank(config, needs_trees=True).parts
        files = named.translation
        if not (files or data.train or data.test):
            files = catalogue.parallel_files(data.name, data.source_name)
        translations = _by_part(config, "data.translation", files, parts)
        links = _by_part(config, "data.translation_links", named.translation_links, parts)

        def is_given(key: str, choice: str, needed: Sequence[str]) -> bool:
            missing = [part for part in needed if part not in translations]
            if missing and choice == "given":
                raise Impossible(
                    f"{section}.{key}=given, but data.translation has no {missing[0]} file."
                )
            return not missing and choice != "machine"

        train_is_given = is_given("train", train, parts[:1])
        test_is_given = is_given("test", test, parts[1:] or parts)
        if links.keys() - translations.keys():
            raise DepxError("data.translation_links needs data.translation, with the same parts.")
        needs_aligner = links.keys() != translations.keys()
        if not (train_is_given or test_is_given):
            translations, links = {}, {}
        return TranslationSources(
            train_is_given,
            test_is_given,
            FrozenDict(translations),
            FrozenDict(links),
            data.tokenised,
            needs_aligner,
        )

    @property
    def needs_translator(self) -> bool:
        return not (self.train_is_given and self.test_is_given)

    def translated(self, aid: Stage[Bilingual], data: Context) -> list[Stage[Translated]]:
        """Give the translations of train, dev and test."""
        are_given = (self.train_is_given, self.test_is_given, self.test_is_given)
        return [
            look_up_translations(aid, part, data.treebank, self)
            if is_given
            else translate_by_machine(aid, forms_only(part))
            for part, is_given in zip(data.split, are_given, strict=True)
        ]
