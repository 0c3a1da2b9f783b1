"""The cached stages of translation from the run's language into the other one."""

from __future__ import annotations

import json
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from depx.alignment.aligner import align
from depx.alignment.links import Alignment
from depx.corpus import bitext as bitexts
from depx.corpus import conll
from depx.corpus.corpus import Corpus
from depx.errors import DepxError
from depx.models import store
from depx.progress import progress
from depx.runs import data
from depx.runs.bitext_stages import SOURCE, TARGET, Bitext, tokenised
from depx.runs.cache import Stage
from depx.runs.language_stages import language_model
from depx.runs.text_stages import Facts, words_only
from depx.translation import bleu, lexicon, phrases, trees, tuning
from depx.translation.rules import Grammar
from depx.translation.translator import Candidate, Translator
from depx.translation.treebank import word_by_word

_START = (0.2, 0.2, 0.2, 0.2, 0.0, 1.0, -0.3, 1.15)  # of stacks.FEATURES
_N_BEST, _MOST_HELD_OUT = 100, 500
_KEPT, _OUTPUT = "kept.npy", "output.json"
Sentences = list[list[str]]


def _truecased(sentences: Sentences) -> Sentences:
    """Each first word in lower case, if that is its commoner spelling further in."""
    inside = Counter(word for sentence in sentences for word in sentence[1:])
    return [[w.lower() if inside[w.lower()] > inside[w] else w, *rest] for w, *rest in sentences]


@dataclass(eq=False)
class Translation:
    bitext: Bitext
    config: Facts

    @cached_property
    def digests(self) -> list[str]:
        return data.file_digests([path for part in ("dev", "test") for path in self.config[part]])

    @cached_property
    def _sets(self) -> Stage:
        """The pairs to tune and test on, and which of the bitext's are left to train on.

        Where the user names none, they are held out of the bitext.
        """
        bitext, config, encoding = (
            self.bitext,
            self.config,
            self.bitext.own.plan["data"]["encoding"],
        )

        def build(folder: Path) -> None:
            sides, seen = [bitext.side(name) for name in (SOURCE, TARGET)], set[str]()
            order = np.random.default_rng(0).permutation(len(sides[0]))
            held = max(1, min(_MOST_HELD_OUT, len(order) // 10))
            for i, part in enumerate(("dev", "test")):
                both = [side.take(order[i * held :][:held]) for side in sides]
                if config[part]:
                    read = zip(
                        bitexts.read(config[part], encoding), bitext.segmenters(), strict=True
                    )
                    blocks = [tokenised(side, segmenter, bitext.spaced) for side, segmenter in read]
                    if not (pairs := [pair for pair in zip(*blocks, strict=True) if all(pair)]):
                        raise DepxError(f"translation.{part} has no pair with words on both sides.")
                    both = [Corpus(b"".join(side)) for side in zip(*pairs, strict=True)]
                for name, side in zip((SOURCE, TARGET), both, strict=True):
                    conll.write(side, folder / f"{part}-{name}")
                seen |= set(map("".join, both[1].sentences()))
            own = sides[1].sentences()
            if not (kept := [p for p in order.tolist() if "".join(own[p]) not in seen]):
                raise DepxError("the bitext is too small to hold out pairs for tuning and testing.")
            np.save(folder / _KEPT, kept)

        return bitext.own.stage(
            "translation-sets",
            build,
            pairs=bitext.pairs,
            files=self.digests,
            given=[len(config[p]) for p in ("dev", "test")],
        )

    def _part(self, part: str) -> tuple[Corpus, Sentences]:
        """Sentences to translate, and their references."""
        ours, theirs = (
            conll.read(self._sets.path / f"{part}-{name}", trees=False) for name in (TARGET, SOURCE)
        )
        most = min(len(ours), self.config["tune_on"] if part == "dev" else len(ours))
        chosen = np.linspace(0, len(ours) - 1, most).round().astype(int)
        return ours.take(chosen), theirs.take(chosen).sentences()

    def _kept(self, share: float = 1.0) -> np.ndarray:
        kept = np.load(self._sets.path / _KEPT)
        return np.sort(kept[: max(1, round(share * len(kept)))])

    def _training(self) -> tuple[Corpus, Sentences, Alignment]:
        """A share of the bitext is aligned anew, or its links would be as good as the whole's."""
        kept = self._kept(share := self.config["share"])
        ours, theirs = (self.bitext.side(name).take(kept) for name in (TARGET, SOURCE))
        anew = share < 1 and not self.bitext.config["given_links"]
        links = (
            align(ours.sentences(), theirs.sentences())
            if anew
            else self.bitext.alignment(TARGET).take(kept)
        )
        return ours, _truecased(theirs.sentences()), links

    @cached_property
    def language_model(self) -> Stage:
        def bitext_side() -> Sentences:
            return _truecased(self.bitext.side(SOURCE).take(self._kept()).sentences())

        def references() -> Sentences:
            files = (self._sets.path / f"{part}-{SOURCE}" for part in ("dev", "test"))
            return [words for file in files for words in conll.read(file, trees=False).sentences()]

        config = self.config["language_model"]
        return language_model(
            self.bitext.source_text(config["raw"]), config, bitext_side, references, sets=self._sets
        )

    @cached_property
    def phrases(self) -> Stage:
        def build(folder: Path) -> Facts:
            ours, theirs, links = self._training()
            table = phrases.extract(ours.sentences(), theirs, links, self.config["longest"])
            store.save(table, folder)
            return {"translation.phrases": len(table.links)}

        config = [self.config["share"], self.config["longest"]]
        return self.bitext.own.stage(
            "phrases", build, config=config, sets=self._sets, links=self.bitext.links
        )

    def _tuned(
        self, decode: tuning.Decode, references: Sentences, start: Sequence[float]
    ) -> list[float]:
        return tuning.tune(decode, references, start, self.config["rounds"])[0]

    @cached_property
    def _inputs(self) -> Facts:
        search = [self.config[key] for key in ("beam", "jump", "rounds", "tune_on")]
        return {"config": search, "phrases": self.phrases, "language_model": self.language_model}

    @cached_property
    def translator(self) -> Stage:
        """Tuned on dev, and scored on test."""

        def build(folder: Path) -> Facts:
            table, model = store.load(self.phrases.path), store.load(self.language_model.path)
            translator = Translator(table, model, _START, self.config["beam"], self.config["jump"])
            dev, references = self._part("dev")

            def decode(weights: Sequence[float]) -> list[list[Candidate]]:
                current = translator.weighted(weights)
                return [
                    current.n_best(words, _N_BEST)
                    for words in progress(dev.sentences(), "tuning", len(dev))
                ]

            translator = translator.weighted(self._tuned(decode, references, _START))
            store.save(translator, folder)
            (test, references), started = self._part("test"), time.perf_counter()
            output = [translator.translate(words)[0] for words in test.sentences()]
            speed = test.words / (time.perf_counter() - started)
            metrics = {
                "bleu.phrases": bleu.bleu(output, references),
                "translation.words_per_second": speed,
            }
            return {"metrics": metrics | {"translation.phrases": len(table.links)}}

        return self.bitext.own.stage("translator", build, **self._inputs)

    @cached_property
    def word_by_word(self) -> Stage:
        """The baseline: the treebank translator's decoder, with a lexicon from the same pairs."""

        def build(_: Path) -> Facts:
            (ours, theirs, links), model = self._training(), store.load(self.language_model.path)
            table = lexicon.table_of(
                [lexicon.induce(ours.sentences(), theirs, links.hard(len(ours)))], model
            )
            translator, (test, references) = (
                word_by_word(table, model, self.config["beam"], self.config["jump"]),
                self._part("test"),
            )
            output = [translator.translate(words)[0] for words in test.sentences()]
            return {"metrics": {"bleu.word_by_word": bleu.bleu(output, references)}}

        return self.bitext.own.stage("word-by-word", build, **self._inputs)

    def by_trees(self, parser: Stage) -> Stage:
        """The dependency-to-string system over a parser's trees: tuned, and its test output."""

        def build(folder: Path) -> Facts:
            (ours, theirs, links), annotate = (
                self._training(),
                store.load_parser(parser.path / "model").annotate,
            )
            table, model = store.load(self.phrases.path), store.load(self.language_model.path)
            grammar, beam = Grammar(annotate(words_only(ours)), theirs, links), self.config["beam"]
            (dev, wanted), (test, references) = map(self._part, ("dev", "test"))
            forests = list(trees.forests(annotate(words_only(dev)), grammar, table, model))
            weights = self._tuned(
                lambda weights: [
                    trees.n_best(one, model, weights, beam)
                    for one in progress(forests, "tuning", len(dev))
                ],
                wanted,
                list(trees.WEIGHTS.values()),
            )
            forests = list(trees.forests(annotate(words_only(test)), grammar, table, model))
            output = [trees.n_best(one, model, weights, beam)[0].words for one in forests]
            (folder / _OUTPUT).write_text(json.dumps(output))
            return {"bleu": bleu.bleu(output, references)}

        return self.bitext.own.stage("tree-translator", build, parser=parser, **self._inputs)

    def compared(self, original: Stage, similarized: Stage) -> Stage:
        systems = {"original": self.by_trees(original), "similarized": self.by_trees(similarized)}

        def build(_: Path) -> Facts:
            first, second = (
                json.loads((one.path / _OUTPUT).read_text()) for one in systems.values()
            )
            metrics = {f"bleu.{name}": one.facts["bleu"] for name, one in systems.items()}
            metrics["bleu.p"] = bleu.paired_bootstrap(first, second, self._part("test")[1])
            return {"metrics": metrics | self.translator.facts["metrics"]}

        return self.bitext.own.stage("bleu", build, translator=self.translator, **systems)
