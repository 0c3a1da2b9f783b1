"""The cached stages of the neural parser, and of the frozen encoder that may feed it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from depx.corpus import vectors
from depx.corpus.corpus import Corpus
from depx.decoding.search import Search
from depx.features.constraints import target_arrays
from depx.features.nodes import Nodes
from depx.learning.labels import labels_of
from depx.learning.learner import Learner
from depx.models import store
from depx.models.graph import GraphModel
from depx.models.linear import Linear, informative
from depx.models.pruner import Pruner
from depx.neural.inputs import Inputs, WordVectors
from depx.neural.pretrained import Encoder
from depx.neural.scorer import TRIPLES, Neural
from depx.runs import data
from depx.runs.cache import Stage, digest
from depx.runs.stages import Aid, Stages, save_arrays
from depx.runs.text_stages import Facts

SIZES = ("embedding", "hidden", "layers", "arc", "label")
_UNTRANSLATED = 0.15


def encoder_aid(own: Stages) -> Aid:
    config = own.plan["encoder"]
    folder = Path(config["name"])
    files = data.file_digests(sorted(str(p) for p in folder.glob("*") if p.is_file()))
    encoder = own.stage(
        "encoder",
        lambda folder: store.save(Encoder.fetch(config["name"], config["layers"]), folder),
        source=files or config["name"],
        layers=config["layers"],
    )

    def vectors_of(corpus: Corpus) -> Stage:
        return own.stage(
            "vectors",
            lambda folder: save_arrays(store.load(encoder.path).arrays(corpus), folder),
            encoder=encoder,
            words=digest(corpus.sentences()),
        )

    return Aid(encoder, *map(vectors_of, own.split))


@dataclass(eq=False)
class NeuralStages(Stages):
    """The network prunes and labels for itself."""

    def __post_init__(self) -> None:
        if self.plan["encoder"]:
            self.aids["encoder"] = encoder_aid(self)

    @cached_property
    def pruner(self) -> None:
        return None

    @cached_property
    def labeller(self) -> None:
        return None

    def _graph_model(self, linear: Linear, search: Search) -> GraphModel:
        model, config = super()._graph_model(linear, search), self.plan["pruner"]
        if not config:
            return model
        limits = config["threshold"], config["heads"]
        return replace(model, pruner=Pruner(None, search.projective, search.single_root, *limits))

    @property
    def training_data(self) -> tuple[Corpus, Corpus | None]:
        """Some sentences lose their translation, so that the network learns to do without."""
        train, dev = super().training_data
        if "bilingual" in self.aids:
            bare = np.random.default_rng(0).random(len(train)) < _UNTRANSLATED
            none = target_arrays(train.words, Corpus(b""), *np.zeros((2, 0), np.int64))
            chosen = bare[train.sentence_of]
            train = train.attach(
                {name: np.where(chosen, own, train.attached[name]) for name, own in none.items()}
            )
        return train, dev

    def _network(self, train: Corpus) -> Neural:
        config = self.plan["neural"]
        names = [
            t[2:] for t in informative({"tag": [f"w.{n}" for n in config["inputs"]]}, train)["tag"]
        ]
        table = config["vectors"] and WordVectors.of(
            *vectors.read(config["vectors"], config["max_vectors"], self.plan["data"]["encoding"])
        )
        nodes = Nodes.build(train, train.offsets, Inputs.columns_of(names, config["characters"]))
        triples = [kind for kind in TRIPLES if kind in self.plan["templates"]]
        inputs = Inputs.count(nodes, names, config["characters"], table)
        return Neural(inputs, {key: config[key] for key in SIZES}, triples, labels_of(train), {})

    @cached_property
    def parser(self) -> Stage:
        plan, search = self.plan, replace(Search(**self.plan["search"]), min_risk=False)

        def build(folder: Path) -> Facts:
            from depx.learning.neural import train_neural  # optax and Equinox take seconds

            train, dev = self.training_data
            model = self._graph_model(Linear(informative(plan["templates"], train)), search)
            model = replace(model, network=self._network(train))
            learner = Learner(**plan["learner"])
            model, curve = train_neural(
                model, train, dev, learner, plan["bits"], plan["seed"], self.parser.checkpoint
            )
            store.save(
                {"linear": replace(model.linear, resources={}), "network": model.network}, folder
            )
            return {
                "curve": curve,
                "metrics": {"train.epoch_seconds": sum(row["seconds"] for row in curve)},
            }

        files = data.file_digests([plan["neural"]["vectors"]] if plan["neural"]["vectors"] else [])
        network = {**plan["neural"], "vectors": files}
        return self.stage("network", build, network=network, **self._parser_inputs(search))

    def trained(self) -> GraphModel:
        saved = store.load(self.parser.path)
        model = self._graph_model(saved["linear"], Search(**self.plan["search"]))
        return replace(model, network=saved["network"])
