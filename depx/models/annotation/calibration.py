"""From what a parser's scores say of a word to the chance that its head, or its label, is right.

Marginals alone mislead: a margin learner's scores have no scale, and no marginal knows of a wrong
tag. So the scores are scaled, and a logistic regression weighs the marginals and a few other signs.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from depx.arrays import Floats
from depx.corpus.corpus import Column
from depx.registry import saved

BIAS, HEAD, LABEL = "bias", "head", "label"  # among the signs; the last two are log odds


def sigmoid(log_odds: Floats) -> Floats:
    return np.exp(-np.logaddexp(0, -log_odds))


@saved("Odds")
@dataclass(frozen=True, eq=False)
class Odds:
    weights: Mapping[str, float]  # by sign
    by_label: Mapping[str, float] = field(default_factory=dict)

    def probabilities(self, signs: Mapping[str, Floats], labels: Column) -> Floats:
        log_odds = np.array([self.by_label.get(label, 0.0) for label in labels.values])
        terms: Sequence[Floats] = [weight * signs[name] for name, weight in self.weights.items()]
        return sigmoid(log_odds[labels.codes] + np.sum(terms, axis=0))


@saved("Calibration")
@dataclass(frozen=True, eq=False)
class Calibration:
    scale: float  # of the scores, before marginals are taken
    head: Odds
    label: Odds


UNCALIBRATED = Calibration(1.0, Odds({HEAD: 1.0}), Odds({LABEL: 1.0}))
