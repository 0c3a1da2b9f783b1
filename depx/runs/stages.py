"""The cached stages that train and test a parser on one split of a treebank.

Only the parser sees the run's seed. The tagger, segmenter, pruner and labeller use a fixed one, so
that the seeds of a sweep share them.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np

from depx.corpus import conll
from depx.corpus.corpus import Corpus
from depx.corpus.splits import Split
from depx.decoding.search import Search
from depx.errors import DepxError
from depx.features.columns import field_of
from depx.features.nodes import Nodes
from depx.features.templates import resources_of
from depx.learning.graph import train_graph
from depx.learning.labels import train_labeller
from depx.learning.learner import Learner
from depx.models import store
from depx.models.graph import BATCH_WORDS, MAX_WORDS, GraphModel, tree_of
from depx.models.linear import Linear, informative
from depx.models.parser import Parser
from depx.models.pruner import Pruner
from depx.models.transition import TransitionModel
from depx.progress import log
from depx.runs.cache import Stage
from depx.runs.plan import Plan
from depx.runs.text_stages import TREES, Facts, TextStages, words_only


def _searchable(corpus: Corpus) -> Corpus:
    if not len(kept := np.flatnonzero(corpus.lengths <= MAX_WORDS)):
        raise DepxError(
            f"every sentence is over the limit of {MAX_WORDS} words. Are blank lines missing?"
        )
    if len(kept) == len(corpus):
        return corpus
    log.warning(
        "Training leaves out %d sentences of over %d words.", len(corpus) - len(kept), MAX_WORDS
    )
    return corpus.take(kept)


def save_arrays(arrays: Mapping[str, np.ndarray], folder: Path) -> None:
    for name, array in arrays.items():
        np.save(folder / f"{name}.npy", array)


class Aid(NamedTuple):
    """The piece of the model that attaches arrays to its input, and those arrays for the split."""

    component: Stage
    train: Stage
    dev: Stage
    test: Stage


@dataclass(eq=False)
class Stages(TextStages):
    dlm: Stage | None = None
    more_trees: Stage | None = None  # auto-parsed sentences that the parser also trains on
    resources: dict[str, Stage] = field(default_factory=dict)  # by feature set
    aids: dict[str, Aid] = field(default_factory=dict)
    members: dict[str, tuple[Stages, float]] = field(default_factory=dict)  # with their weights
    unaided: Stages | None = None
    boosting: Stage | None = None
    sees_dev: ClassVar[bool] = True

    @property
    def stops_early(self) -> bool:
        return self.sees_dev and not self.origin

    def helper(self, own: Plan, split: Split, kind: type[Stages] | None = None) -> Stages:
        """A plain parser from text, such as that of raw text or of a bitext's other side."""
        plan = {**self.plan, **own, "tags": "predicted", "seed": 0, "output": None}
        return (kind or Stages)(self.cache, plan, split, self.workers)

    def aided(self, corpus: Corpus, part: str) -> Corpus:
        files = (
            file for aid in self.aids.values() for file in getattr(aid, part).path.glob("*.npy")
        )
        return corpus.attach({file.stem: np.load(file, mmap_mode="r") for file in files})

    def _aid_stages(self, *parts: str) -> dict[str, Stage]:
        return {
            f"{name}_{part}": getattr(aid, part)
            for name, aid in self.aids.items()
            for part in parts
        }

    @cached_property
    def train(self) -> Corpus:
        return _searchable(self.aided(self.tagged_train, "train"))

    @cached_property
    def pruner(self) -> Stage | None:
        if not (config := self.plan["pruner"]):
            return None
        search = Search(**self.plan["search"])
        search = Search("eisner" if search.projective else "cle", single_root=search.single_root)
        learning = {key: config[key] for key in ("templates", "learner", "bits")}

        def build(folder: Path) -> None:
            model = GraphModel(
                Linear(informative({"arc": config["templates"]}, self.train)), search
            )
            learner = Learner(**config["learner"])
            store.save(
                train_graph(model, self.train, None, learner, config["bits"], 0, "pruner")[0],
                folder,
            )

        return self.stage("pruner", build, config=learning, search=vars(search), train=self._train)

    def _labeller(self, config: Facts) -> Stage:
        asked = sorted(resources_of(config["templates"], "label"))

        def build(folder: Path) -> None:
            linear = Linear(informative({"label": config["templates"]}, self.train))
            linear = self._with_resources(linear, asked)
            store.save(
                train_labeller(linear, self.train, Learner(**config["learner"]), config["bits"], 0),
                folder,
            )

        used = {name: self.resources[name] for name in asked} | (
            self._aid_stages("train") if asked else {}
        )
        return self.stage("labeller", build, config=config, train=self._train, **used)

    @cached_property
    def labeller(self) -> Stage | None:
        return self.origin.labeller if self.origin else self._labeller(self.plan["labeller"])

    def _with_resources(self, linear: Linear, names: Iterable[str] | None = None) -> Linear:
        names = self.resources if names is None else names
        return replace(
            linear, resources={name: store.load(self.resources[name].path) for name in names}
        )

    def _graph_model(self, linear: Linear, search: Search) -> GraphModel:
        pruner = None
        if self.pruner:
            limits = self.plan["pruner"]["threshold"], self.plan["pruner"]["heads"]
            pruner = Pruner(
                store.load(self.pruner.path), search.projective, search.single_root, *limits
            )
        dlm = store.load(self.dlm.path) if self.dlm else None
        return GraphModel(self._with_resources(linear), search, pruner, dlm)

    @cached_property
    def dev(self) -> Corpus:
        dev = _searchable(self.aided(self.split.dev, "dev"))
        return store.load(self.tagger.path).tag(words_only(dev)) if self.predicted else dev

    def trained(self) -> GraphModel:
        graph = self._graph_model(store.load(self.parser.path), Search(**self.plan["search"]))
        return replace(graph, output=self.plan["output"])

    def _finished(self) -> GraphModel | TransitionModel:
        """The trained model with whatever joins it after training."""
        members = {
            name: replace(stages.trained(), pruner=None, dlm=None, weight=weight)
            for name, (stages, weight) in self.members.items()
        }
        boost = store.load(self.boosting.path) if self.boosting else None
        return replace(self.trained(), members=members, boost=boost)

    @property
    def training_data(self) -> tuple[Corpus, Corpus | None]:
        train = self.train
        if self.more_trees:
            train = Corpus.join([train, _searchable(conll.read(self.more_trees.path / TREES))])
        return train, self.dev if self.stops_early else None

    def _parser_inputs(self, search: Search) -> Facts:
        return {
            "config": {key: self.plan[key] for key in ("templates", "learner", "bits", "seed")},
            "search": vars(search),
            "train": self._train,
            "dev": self.stops_early and self.split.dev,
            "tagger": self.tagger if self.predicted else None,
            "dlm": self.dlm,
            "more_trees": self.more_trees,
            "pruner": self.pruner,
            "pruning": self.plan["pruner"],
            **self.resources,
            **self._aid_stages("train", "dev"),
        }

    @cached_property
    def parser(self) -> Stage:
        plan = self.plan
        search = replace(Search(**plan["search"]), min_risk=False)  # which leaves training as it is

        def build(folder: Path) -> Facts:
            train, dev = self.training_data
            model = self._graph_model(Linear(informative(plan["templates"], train)), search)
            linear, curve = train_graph(
                model, train, dev, Learner(**plan["learner"]), plan["bits"], plan["seed"]
            )
            store.save(replace(linear, resources={}), folder)
            return {"curve": curve}

        return self.stage("parser", build, **self._parser_inputs(search))

    @cached_property
    def model(self) -> Stage:
        text = {"tagger": self.tagger} if self.predicted else {}
        if self.predicted and len(self.split.train):
            text["segmenter"] = self.segmenter
        others = {name: stages.parser for name, (stages, _) in self.members.items()}
        others |= {"unaided": self.unaided.parser} if self.unaided else {}
        joined = self._aid_stages("component") | ({"boost": self.boosting} if self.boosting else {})

        def build(folder: Path) -> Facts:
            graph, labeller = (
                self._finished(),
                store.load(self.labeller.path) if self.labeller else None,
            )
            read = {field_of(name) for one in (graph, labeller) if one for name, _ in one.columns}
            fields = [f for f in ("lemma", "upos", "xpos", "feats") if f in read]
            reads = [field for field in fields if not self.tagged_train.column(field).is_blank()]
            loaded = {name: store.load(stage.path) for name, stage in text.items()}
            aids = {name: store.load(aid.component.path) for name, aid in self.aids.items()}
            unaided = self.unaided.trained().linear if self.unaided else None
            store.save(
                Parser(graph, labeller, reads, **loaded, aids=aids, unaided=unaided),
                folder / "model",
            )
            spent = [self.parser, self.labeller, self.pruner, self._train, *text.values()]
            spent += [*others.values(), *self._aid_stages("train", "dev").values()]
            metrics = {
                "train.seconds": sum(s.facts["seconds"] for s in spent if isinstance(s, Stage))
            }
            for stage in filter(
                None, [self.parser, self.dlm, *self.resources.values(), *joined.values()]
            ):
                metrics |= stage.facts.get("metrics", {})
            return {"curve": self.parser.facts["curve"], "metrics": metrics}

        settings = {
            "output": self.plan["output"],
            "weights": [weight for _, weight in self.members.values()],
        }
        return self.stage(
            "model",
            build,
            parser=self.parser,
            labeller=self.labeller,
            search=self.plan["search"],
            **(text | others | joined | {key: value for key, value in settings.items() if value}),
        )

    @cached_property
    def predictions(self) -> Stage:
        def build(folder: Path) -> Facts:
            parser, metrics = store.load_parser(self.model.path / "model"), {}
            for name, gold in (("dev", self.split.dev), ("test", self.split.test)):
                given = self.aided(words_only(gold) if self.predicted else Corpus(gold.text), name)
                started = time.perf_counter()
                parsed = parser.annotate(given)
                seconds = time.perf_counter() - started
                seconds += sum(stage.facts["seconds"] for stage in self._aid_stages(name).values())
                metrics[f"{name}.words_per_second"] = gold.words / seconds
                conll.write(parsed, folder / f"{name}.conllu")
                pruner = parser.graph.pruner if isinstance(parser.graph, GraphModel) else None
                if name == "dev" and pruner and pruner.linear:
                    metrics |= _pruning(pruner, parsed.replace(head=gold.column("head")))
            for aid in self.aids.values():
                metrics |= aid.test.facts.get("metrics", {})
            del metrics["dev.words_per_second"]  # it includes compiling
            return {
                "curve": self.model.facts["curve"],
                "metrics": self.model.facts["metrics"] | metrics,
            }

        return self.stage(
            "predictions",
            build,
            model=self.model,
            dev=self.split.dev,
            test=self.split.test,
            **self._aid_stages("dev", "test"),
        )


def _pruning(pruner: Pruner, gold: Corpus) -> dict[str, float]:
    gold, kept, found = _searchable(gold), 0, 0
    done = 0
    for nodes in Nodes.build(gold, gold.offsets, pruner.columns).batches(BATCH_WORDS):
        arcs, words = pruner.candidates(nodes), int(nodes.lengths.sum())
        found += int(arcs.on(tree_of(nodes, gold.heads[done : done + words])).sum())
        kept, done = kept + len(arcs.head), done + words
    log.info(
        "The pruner keeps %.1f heads a word, and %.2f%% of gold heads on dev",
        kept / done,
        100 * found / done,
    )
    return {"pruner.recall": 100 * found / done, "pruner.heads": kept / done}
