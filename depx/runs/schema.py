"""The type of every config key, so that a misspelling fails at once."""

from dataclasses import dataclass, field
from typing import Any

from omegaconf import MISSING


@dataclass
class Data:
    name: str = MISSING
    train: Any = None  # a path, a glob, or a list of them
    dev: Any = None
    test: Any = None
    raw: Any = None
    bitext: Any = None
    links: str | None = None
    source: Any = None
    source_raw: Any = None
    lexicon: Any = None
    translation: Any = None  # a file, or one for each of train, dev and test
    translation_links: Any = None
    guide: Any = None
    heads: str = "given"
    source_heads: str = "given"
    tokenised: bool = False
    dir: str | None = None
    encoding: str | None = None
    tags: str = "gold"


@dataclass
class Ranges:
    train: str | None = None
    dev: str | None = None
    test: str | None = None


@dataclass
class Split:
    name: str = MISSING
    train: int | float | None = None
    max_length: int | None = None
    folds: int = 5
    fold: int | None = None
    seed: int = 0
    ranges: Ranges = field(default_factory=Ranges)


@dataclass
class Learner:
    name: str = "crf"
    epochs: int = 10
    patience: int = 3
    batch: int = 1024
    margin: float = 0.0
    dropout: float = 0.0
    c: float = 1.0
    negative_ratio: float = 2.5
    variance: float = 1.0
    optimizer: dict[str, Any] = field(default_factory=dict)


@dataclass
class Helper:
    """A linear model that serves the parser."""

    bits: int = MISSING
    templates: list[str] = MISSING
    learner: Learner = field(default_factory=Learner)


@dataclass
class Pruner(Helper):
    enabled: bool = True
    threshold: float = MISSING
    heads: int = MISSING


@dataclass
class Tagger(Helper):
    folds: int = MISSING


@dataclass
class Parser:
    name: str = MISSING
    bits: int = MISSING
    attach: str = "next"
    pruner: Pruner = field(default_factory=Pruner)
    labeller: Helper = field(default_factory=Helper)
    relations: Helper | None = None
    explore: bool = True


@dataclass
class Order:
    name: str = MISSING


@dataclass
class Decoder:
    name: str = MISSING
    k: int | None = None
    extra: list[str] = field(default_factory=list)
    single_root: bool = True
    min_risk: bool = False


@dataclass
class DLM:
    """The keys of `features.dlm` beside its templates."""

    n: int = MISSING
    unit: str = MISSING
    backoff: bool = MISSING
    min_count: int = MISSING


@dataclass
class TranslatedTreebank:
    lexicon_share: float = MISSING
    beam: int = MISSING
    jump: int = MISSING


@dataclass
class Bilingual:
    verified: bool = MISSING
    train: str = MISSING
    test: str = MISSING
    order: str = MISSING
    drop: list[list[list[str]]] = MISSING
    bitext_parser: str | None = None


@dataclass
class Guide:
    given: bool = MISSING
    folds: int = MISSING


SET_KEYS: dict[str, type] = {
    "dlm": DLM,
    "translated_treebank": TranslatedTreebank,
    "bilingual": Bilingual,
    "guide": Guide,
}


@dataclass
class Translation:
    share: float = 1.0
    longest: int = 5
    beam: int = 100
    jump: int = 6
    rounds: int = 4
    tune_on: int = 500
    dev: Any = None
    test: Any = None


@dataclass
class Similarize:
    lam: float = 0.0
    control: bool = False
    own: str = "projective"
    other: str = "projective"
    pairs: int = 40_000
    iterations: int = 10
    epochs: int = 3
    curves: bool = False
    bleu: bool = False
    guide: dict[str, Any] = field(default_factory=dict)


@dataclass
class LanguageModel:
    order: int = 3
    words: int = 1_500_000
    arpa: str | None = None


@dataclass
class Neural:
    inputs: list[str] | None = None
    characters: bool = True
    embedding: int = 100
    hidden: int = 200
    layers: int = 3
    arc: int = 200
    label: int = 64
    vectors: str | None = None
    max_vectors: int = 200_000
    encoder_layers: list[int] | None = None


@dataclass
class Ensemble:
    size: int = 1
    linear: float = 0.0


@dataclass
class Autoparse:
    words: int | None = None
    order: str = "first"
    self_train: int = 0
    parser: str = "graph"
    learner: Learner = field(default_factory=Learner)
    workers: int | None = None


@dataclass
class WordPair:
    bits: int = MISSING
    output: str = "probability"
    templates: list[str] = MISSING


@dataclass
class Projection:
    b: float = 0.95
    scale: float = 2.0
    links: str = "posterior"
    n_best: int = 10
    tags: str = "auto"
    positives: int = 100_000
    words: int = 200_000
    source_order: str = "grandchild"


@dataclass
class Boost:
    lam: Any = 0  # a number, or `tune`
    learner: Learner = field(default_factory=Learner)


@dataclass
class Ablation:
    mode: str = "leave_out"
    over: list[Any] = field(default_factory=list)
    seeds: list[int] = field(default_factory=lambda: [0, 1, 2])
    item: str | None = None


@dataclass
class Report:
    title: str | None = None
    metric: str = "uas"
    baseline: dict[str, Any] = field(default_factory=dict)
    breakdown: str | None = None
    columns: list[str] = field(default_factory=list)
    steps: list[str] = field(default_factory=list)


@dataclass
class Tracking:
    uri: str = MISSING
    experiment: str = "depx"
    models: bool = True


@dataclass
class Cache:
    dir: str = ".depx/cache"


@dataclass
class Config:
    data: Data = field(default_factory=Data)
    split: Split = field(default_factory=Split)
    parser: Parser = field(default_factory=Parser)
    order: Order = field(default_factory=Order)
    features: dict[str, Any] = field(default_factory=dict)
    decoder: Decoder = field(default_factory=Decoder)
    learner: Learner = field(default_factory=Learner)
    tagger: Tagger = field(default_factory=Tagger)
    segmenter: Helper = field(default_factory=Helper)
    autoparse: Autoparse = field(default_factory=Autoparse)
    language_model: LanguageModel = field(default_factory=LanguageModel)
    neural: Neural = field(default_factory=Neural)
    encoder: str | None = None
    ensemble: Ensemble = field(default_factory=Ensemble)
    translation: Translation = field(default_factory=Translation)
    similarize: Similarize = field(default_factory=Similarize)
    word_pair: WordPair = field(default_factory=WordPair)
    projection: Projection = field(default_factory=Projection)
    boost: Boost = field(default_factory=Boost)
    ablation: Ablation = field(default_factory=Ablation)
    report: Report = field(default_factory=Report)
    tracking: Tracking = field(default_factory=Tracking)
    cache: Cache = field(default_factory=Cache)
    seed: int = 0
    scale: str = "quick"
    paper: dict[str, Any] = field(default_factory=dict)  # sweep parameters for scale=paper
    output: str | None = None
