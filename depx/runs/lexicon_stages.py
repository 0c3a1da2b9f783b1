"""The cached stages that translate another language's treebank with a lexicon."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from depx.corpus import conll
from depx.features.pairs import PairList
from depx.models import store
from depx.runs import data, data_plans
from depx.runs.bitext_stages import SOURCE, TARGET, Bitext
from depx.runs.cache import Stage
from depx.runs.language_stages import language_model
from depx.runs.raw_stages import RawText
from depx.runs.text_stages import Facts
from depx.translation import lexicon
from depx.translation.treebank import translate_treebank, word_by_word

TRANSLATED = "translated.conllu"


@dataclass(eq=False)
class TranslatedTreebank:
    bitext: Bitext
    config: Facts

    @cached_property
    def digests(self) -> list[str]:
        return data.file_digests(
            [one for one in self.config["lexicon"] if one != data_plans.INDUCED]
        )

    @cached_property
    def translated(self) -> Stage:
        own, config, source = self.bitext.own, self.config, self.bitext.source.split.train
        text = RawText(own, self.bitext.treebank, config["language_model"]["raw"])
        model, encoding = (
            language_model(text, config["language_model"]),
            own.plan["data"]["encoding"],
        )
        induced = {"links": self.bitext.links} if data_plans.INDUCED in config["lexicon"] else {}

        def build(folder: Path) -> Facts:
            language, words = store.load(model.path), own.split.train.column("form").values
            lexicons = [
                lexicon.induce(*self.bitext.linked(SOURCE, TARGET))
                if entry == data_plans.INDUCED
                else lexicon.read(entry, words, encoding)
                for entry in config["lexicon"]
            ]
            table = lexicon.table_of(lexicons, language, config["lexicon_share"])
            translator = word_by_word(table, language, config["beam"], config["jump"])
            treebank, coverage = translate_treebank(translator, source)
            conll.write(treebank, folder / TRANSLATED)
            return {"lexicon.entries": len(table.links), "lexicon.coverage": coverage}

        keys = [config[key] for key in ("lexicon_share", "beam", "jump")]
        return own.stage(
            "translated-treebank",
            build,
            config=keys,
            files=[self.digests, encoding],
            model=model,
            source=source,
            **induced,
        )

    @cached_property
    def pairs(self) -> Stage:
        train = self.bitext.own.split.train

        def build(folder: Path) -> Facts:
            pairs = PairList.of(conll.read(self.translated.path / TRANSLATED))
            store.save(pairs, folder)
            facts = {key: value for key, value in self.translated.facts.items() if "." in key}
            return {"metrics": facts | pairs.matching(train)}

        return self.bitext.own.stage("pairs", build, translated=self.translated, train=train)
