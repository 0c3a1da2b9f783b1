"""The cached stage that adds λ times the projected classifier's score to a parser's arcs."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from depx.features.nodes import Nodes
from depx.models import store
from depx.models.graph import BATCH_WORDS, Boost, heads_of
from depx.runs.cache import Stage
from depx.runs.projection_stages import Projections
from depx.runs.stages import Stages
from depx.runs.text_stages import Facts

_LAMBDAS = [0.0, *np.geomspace(0.01, 10, 19)]


@dataclass(eq=False)
class Boosting:
    own: Stages
    projected: Projections

    def _boost(self, lam: float) -> Boost:
        return Boost(
            store.load(self.projected.classifier.path), self.projected.config["output"], lam
        )

    def _best_on_dev(self) -> float:
        model, boost, dev = self.own.trained(), self._boost(1.0), self.own.dev
        everything = Nodes.build(dev, dev.offsets, model.columns + boost.linear.columns)
        batches = [(nodes, model.instance(nodes)) for nodes in everything.batches(BATCH_WORDS)]
        scored = [(model.scores(one), boost.scores(one.parts[0])) for _, one in batches]

        def right(lam: float) -> int:
            heads = []
            for (nodes, one), (own, extra) in zip(batches, scored, strict=True):
                total = own + np.pad(np.float32(lam) * extra, (0, len(own) - len(extra)))
                heads.append(heads_of(nodes, model.search.parse(one.graph, total, one.history)))
            return int((np.concatenate(heads) == dev.heads).sum())

        # Accuracy is a step function of λ, so: a coarse line, then a fine one about its best.
        coarse = max(_LAMBDAS, key=right)
        return float(max(coarse * np.geomspace(0.75, 1.33, 9), key=right))

    @cached_property
    def stage(self) -> Stage:
        lam, classifier = self.own.plan["boost"], self.projected.classifier

        def build(folder: Path) -> Facts:
            chosen = self._best_on_dev() if lam == "tune" else lam
            store.save(self._boost(chosen), folder)
            return {"metrics": {"boost.lam": chosen, **classifier.facts["metrics"]}}

        tuned = (
            {"parser": self.own.parser, "search": self.own.plan["search"]} if lam == "tune" else {}
        )
        return self.own.stage(
            "boost",
            build,
            lam=lam,
            classifier=classifier,
            output=self.projected.config["output"],
            **tuned,
        )
