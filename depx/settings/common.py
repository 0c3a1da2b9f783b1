"""The config keys that belong to no method, parser family, learner or component."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeInt, PositiveInt

from depx.corpus.ud_names import code_of_language
from depx.decoding.chart import Order
from depx.decoding.search import MAX_K
from depx.evaluation.breakdown import BREAKDOWNS
from depx.process.errors import DepxError, one_of, within
from depx.settings.sections import Bits, Folds, FrozenDict, Seed, Weight, keys

ExtraKind = Literal["sibling", "grandchild", "grand_sibling", "tri_sibling"]
HeadStyle = Literal["given", "function"]
# A number of sentences, or a share of them.
Size = Annotated[int, Field(ge=1, strict=True)] | Annotated[float, Field(gt=0, le=1, strict=True)]


@keys("")
class RunKeys:
    features: Mapping[str, Any] = FrozenDict()
    engine: Literal["jax", "numba"] = "jax"
    workers: PositiveInt | None = None  # by default, one for each core
    seed: Seed = 0
    replicate: Seed = 0
    scale: Literal["quick", "paper"] = "quick"
    paper: Mapping[str, Any] = FrozenDict()  # sweep parameters for scale=paper
    variant: str | None = None
    variants: Mapping[str, Any] = FrozenDict()  # sweep parameters for each variant, by its name
    output: str | None = None
    overwrite: bool = False
    refit: bool | None = None  # by default, only the folds of data.train join it again


@keys("data")
class DataKeys:
    name: str
    train: Any = None  # a path, a glob, or a list of them
    dev: Any = None
    test: Any = None
    raw: Any = None
    bitext: Any = None
    links: str | None = None
    source: Any = None
    source_raw: Any = None
    languages: tuple[str, ...] = ()  # the other one and our own, for a bitext that names its sides
    heads: HeadStyle = "given"
    source_heads: HeadStyle = "given"
    tokenised: bool = False
    dir: str | None = None
    encoding: str | None = None
    tags: Literal["gold", "predicted", "paper"] = "predicted"
    release: str | None = None  # of Universal Dependencies, to download even if the set is at hand
    overlap: bool = False  # whether dev and test may repeat the training set
    pool: tuple[str, ...] = ()  # names of treebanks; NAME/dev trains on the dev set
    pool_words: PositiveInt = 15_000  # of each, at most

    def check(self) -> None:
        if len(self.languages) not in (0, 2):
            raise DepxError("data.languages takes two codes, the other language's first: [en,hu].")

    @property
    def predicts_tags(self) -> bool:
        """The papers give Chinese its gold tags, and predict those of English."""
        is_chinese = self.name == "ctb" or self.name.startswith("zh_")
        return self.tags == "predicted" or (self.tags == "paper" and not is_chinese)

    @property
    def source_name(self) -> str:
        return str(self.source or "")


@keys("split")
class SplitKeys:
    name: str
    train: Size | None = None
    dev: Size | None = None
    max_length: PositiveInt | None = None
    folds: Folds = 5
    fold: NonNegativeInt | None = None
    seed: Seed = 0

    def check(self) -> None:
        within("split", self, fold=(0, self.folds - 1))


@keys("split.ranges")
class RangeKeys:
    train: str | None = None
    dev: str | None = None
    test: str | None = None


@keys("parser")
class ParserKeys:
    name: str
    bits: Bits
    valid_trees: bool = True


@keys("order")
class OrderKeys:
    name: Order


@keys("decoder")
class DecoderKeys:
    name: str
    k: Annotated[int, Field(ge=1, le=MAX_K)] | None = None
    extra: tuple[ExtraKind, ...] = ()
    single_root: bool = True
    min_risk: bool = False


@keys("learner")
class LearnerKeys:
    name: str = "crf"


@keys("weights")
class WeightKeys:
    """How often an epoch passes over each source of trees and tags."""

    gold: Annotated[Weight, Field(ge=0.01)] = 1.0
    projected: Weight = 0.0
    translated: Weight = 0.0
    auto: Weight = 1.0


@keys("advise")
class AdviseKeys:
    minutes: Annotated[float, Field(ge=0, le=1e6)] = 30


@keys("card")
class CardKeys:
    """What a model's card says of a treebank that has no README of UD's kind."""

    language: str | None = None
    licence: str | None = None
    credit: str | None = None

    def check(self) -> None:
        if self.language and not code_of_language(self.language):
            raise DepxError(f"card.language={self.language} is no ISO 639 code, such as cy or gsw.")


@keys("ablation")
class AblationKeys:
    mode: Literal["leave_out", "add_in"] = "leave_out"
    over: tuple[Any, ...] = ()
    seeds: tuple[int, ...] = (0, 1, 2)
    item: str | None = None


@keys("report")
class ReportKeys:
    title: str | None = None
    metric: Literal["uas", "las", "uas_no_punct", "las_no_punct"] = "uas"
    baseline: Mapping[str, Any] = FrozenDict()
    names: Mapping[str, Any] = FrozenDict()  # of axes, values and rows
    published: Mapping[str, Any] = FrozenDict()  # a paper's figure, by the metric
    breakdown: str | None = None
    columns: tuple[str, ...] = ()
    latex_columns: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()

    def check(self) -> None:
        if self.breakdown:
            one_of("report.breakdown", self.breakdown, BREAKDOWNS)


@keys("tracking")
class TrackingKeys:
    uri: str
    experiment: str = "depx"
    models: bool = True
    text: bool | None = None  # whether the store gets the test set; by default, only a local one


@keys("cache")
class CacheKeys:
    dir: str = ".depx/cache"

    @property
    def folder(self) -> Path:
        return Path(self.dir).expanduser().absolute()
