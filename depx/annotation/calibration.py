"""From what a parser's scores say of a word to the chance that its head, or its label, is right.

Marginals alone mislead: a margin learner's scores have no scale, and no marginal knows of a wrong
tag. So the scores are scaled, and a logistic regression weighs the marginals and a few other
predictors.
"""

from collections.abc import Mapping, Sequence
from dataclasses import field

import numpy as np

from depx.annotation.predictors import HEAD, LABEL, ScoredBatch, predictors_of, scored_batches
from depx.corpus.corpus import Column, Corpus
from depx.kernels.arrays import Bools, Floats
from depx.parsers.analyser import Analyser
from depx.process.registry import saved

_SCALES = (1e-3, 16.0)  # a perceptron's scores are huge, and MIRA's small
_HALVINGS = 6
_PRIOR, _LABEL_PRIOR = 2.0, 8.0  # precisions, which keep a tiny dev set from extremes
_NEWTON_STEPS = 25


def sigmoid(log_odds: Floats) -> Floats:
    return np.exp(-np.logaddexp(0, -log_odds))


@saved("Odds")
class Odds:
    weights: Mapping[str, float]  # by predictor
    by_label: Mapping[str, float] = field(default_factory=dict)

    def probabilities(self, predictors: Mapping[str, Floats], labels: Column) -> Floats:
        log_odds = np.array([self.by_label.get(label, 0.0) for label in labels.values])
        terms: Sequence[Floats] = [
            weight * predictors[name] for name, weight in self.weights.items()
        ]
        return sigmoid(log_odds[labels.codes] + np.sum(terms, axis=0))


@saved("Calibration")
class Calibration:
    scale: float  # of the scores, before marginals are taken
    head: Odds
    label: Odds


UNCALIBRATED = Calibration(1.0, Odds({HEAD: 1.0}), Odds({LABEL: 1.0}))


def _scale(batch: ScoredBatch, is_right: Bools) -> float:
    """The one at which the chosen heads' mean marginal is their accuracy."""
    accuracy = (is_right[batch.words].sum() + 1) / (len(batch.words) + 2)
    low, high = np.log(_SCALES)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_too_sure = batch.marginals(np.exp(middle))[0].mean() > accuracy
        low, high = (low, middle) if is_too_sure else (middle, high)
    return float(np.exp((low + high) / 2))


def _regression(inputs: Floats, answers: Bools, prior: Floats, precision: Floats) -> Floats:
    """Logistic regression under a Gaussian prior whose mean is not zero, by Newton's method."""

    def loss(weights: Floats) -> float:
        surprise = np.logaddexp(0, np.where(answers, -1, 1) * (inputs @ weights)).sum()
        return float(surprise + precision @ np.square(weights - prior) / 2)

    weights = prior.copy()
    for _ in range(_NEWTON_STEPS):
        chances = sigmoid(inputs @ weights)
        slope = inputs.T @ (chances - answers) + precision * (weights - prior)
        curvature = (inputs.T * (chances * (1 - chances))) @ inputs + np.diag(precision)
        change = np.linalg.solve(curvature, slope)
        while np.abs(change).max() > 1e-4 and loss(weights - change) > loss(weights):
            change /= 2
        weights -= change
        if np.abs(change).max() <= 1e-4:
            break
    return weights


def _odds(predictors: Mapping[str, Floats], labels: Column, is_right: Bools, trusted: str) -> Odds:
    """Without data, the predictor that is `trusted` would be taken at its word."""
    names: Sequence[str] = list(predictors)
    inputs = np.column_stack([*predictors.values(), np.eye(len(labels.values))[labels.codes]])
    prior = np.zeros(inputs.shape[1])
    prior[names.index(trusted)] = 1
    precision = np.repeat([_PRIOR, _LABEL_PRIOR], [len(names), len(labels.values)])
    weights = _regression(inputs, is_right, prior, precision).round(4).tolist()
    return Odds(
        dict(zip(names, weights[: len(names)], strict=True)),
        dict(zip(labels.values, weights[len(names) :], strict=True)),
    )


def calibrate(parser: Analyser, as_input: Corpus, gold: Corpus) -> Calibration:
    """Fit a parser's confidence to gold trees, whose sentences it reads `as_input`."""
    prepared = parser.with_inputs(as_input, confidence=True)
    parsed = parser.with_trees(prepared, as_input)
    return fitted(list(scored_batches(parser, prepared, parsed)), prepared, parsed, gold)


def fitted(
    batches: Sequence[ScoredBatch], prepared: Corpus, parsed: Corpus, gold: Corpus
) -> Calibration:
    """Fit a calibration to sentences that are parsed and scored already."""
    labels, has_right_head = parsed.column("deprel"), parsed.heads == gold.heads
    scale = _scale(batches[0], has_right_head)
    predictors = predictors_of(iter(batches), scale, prepared, parsed)
    is_labelled = ~gold.column("deprel").equals(Column.blank(gold.words))
    has_right_label = labels.equals(gold.column("deprel"))
    return Calibration(
        scale,
        _odds(predictors, labels, has_right_head, HEAD),
        _odds(
            {name: values[is_labelled] for name, values in predictors.items()},
            labels.take(np.flatnonzero(is_labelled)),
            has_right_label[is_labelled],
            LABEL,
        ),
    )
