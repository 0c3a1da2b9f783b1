"""Fit a parser's confidence to how often it is right on dev."""

from collections.abc import Mapping, Sequence

import numpy as np

from depx.arrays import Bools, Floats
from depx.corpus.corpus import Column, Corpus
from depx.models.annotation.calibration import HEAD, LABEL, Calibration, Odds, sigmoid
from depx.models.annotation.signs import Scored, scored_batches, signs_of
from depx.models.parser import Parser

_SCALES = (1e-3, 16.0)  # a perceptron's scores are huge, and MIRA's small
_HALVINGS = 6
_PRIOR, _LABEL_PRIOR = 2.0, 8.0  # precisions, which keep a tiny dev set from extremes
_NEWTON_STEPS = 25


def _scale(batch: Scored, is_right: Bools) -> float:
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


def _odds(signs: Mapping[str, Floats], labels: Column, is_right: Bools, trusted: str) -> Odds:
    """Without data, the sign that is `trusted` would be taken at its word."""
    names: Sequence[str] = list(signs)
    inputs = np.column_stack([*signs.values(), np.eye(len(labels.values))[labels.codes]])
    prior = np.zeros(inputs.shape[1])
    prior[names.index(trusted)] = 1
    precision = np.repeat([_PRIOR, _LABEL_PRIOR], [len(names), len(labels.values)])
    weights = _regression(inputs, is_right, prior, precision).round(4).tolist()
    return Odds(
        dict(zip(names, weights[: len(names)], strict=True)),
        dict(zip(labels.values, weights[len(names) :], strict=True)),
    )


def calibrate(parser: Parser, given: Corpus, gold: Corpus) -> Calibration:
    """`given` is the gold corpus as the parser's input."""
    prepared = parser.prepared(given, confidence=True)
    parsed = parser.parsed(prepared, given)
    batches, labels = list(scored_batches(parser, prepared, parsed)), parsed.column("deprel")
    has_right_head = parsed.heads == gold.heads
    scale = _scale(batches[0], has_right_head)
    signs = signs_of(iter(batches), scale, prepared, parsed)
    is_labelled = ~gold.column("deprel").equals(Column.blank(gold.words))
    has_right_label = labels.equals(gold.column("deprel").mapped(_as_written))
    return Calibration(
        scale,
        _odds(signs, labels, has_right_head, HEAD),
        _odds(
            {name: values[is_labelled] for name, values in signs.items()},
            labels.take(np.flatnonzero(is_labelled)),
            has_right_label[is_labelled],
            LABEL,
        ),
    )


def _as_written(label: str) -> str:
    return "root" if label == "ROOT" else label
