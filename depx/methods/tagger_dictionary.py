"""A morphological dictionary, which the tagger and the lemmatiser consult."""

from dataclasses import replace
from typing import Self

import numpy as np

from depx.corpus.corpus import Corpus
from depx.files.snapshots import File
from depx.inputs.context import Context, ExternalResources
from depx.inputs.user_files import one_file
from depx.process.errors import DepxError, Impossible
from depx.recipes.method import Method, method
from depx.recipes.parser_plan import ParserPlan
from depx.recipes.recipe import Recipe
from depx.settings.sections import Config, keys
from depx.stages.steps import report, step
from depx.text.dictionary import Dictionary, read_entries

_FEW = 5  # percent


@keys("data")
class DictionaryData:
    dictionary: str | None = None


@step("dictionary")
def pack_dictionary(file: File) -> Dictionary:
    return Dictionary.of(read_entries(file, file.encoding))


@step("dictionary-coverage")
def measure_coverage(packed: Dictionary, sentences: Corpus) -> float:
    """Give the percentage of the words that the dictionary lists."""
    codes, forms = sentences.column("form")
    coverage = 100 * float(np.array(list(map(bool, packed.look_up(forms))))[codes].mean())
    report({"dictionary.coverage": coverage})
    return coverage


@method("data.dictionary")
class MorphologicalDictionary(Method):
    file: File

    @classmethod
    def wanted(cls, config: Config) -> bool:
        return bool(config.read(DictionaryData).dictionary)

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        if not parser.predicted:
            raise Impossible(
                "data.dictionary serves the tagger, but data.tags=gold. Use data.tags=predicted."
            )
        file = one_file(config, "data.dictionary", config.read(DictionaryData).dictionary)
        assert file
        return cls(file)

    def digests(self) -> dict[str, str]:
        return {"dictionary": self.file.digest}

    def external_resources(self, data: Context) -> ExternalResources:
        """Every tagger of the language gets it, an auto-parser's too."""
        packed = pack_dictionary(self.file)
        coverage = data.value(measure_coverage(packed, data.split.train or data.split.dev))
        if coverage < _FEW:
            raise DepxError(
                f"{self.file} lists only {coverage:.1f}% of the treebank's words, too few to learn "
                "from. Is it of this language and spelling, and do its forms come first?"
            )
        return replace(data.external, dictionary=packed)

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        return recipe.reporting(measure_coverage(pack_dictionary(self.file), recipe.split.dev))
