"""Write each word's HeadProb and LabelProb."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from depx.arrays import Floats
from depx.corpus.corpus import Column, Corpus
from depx.corpus.misc import attribute, with_attributes
from depx.errors import DepxError
from depx.models.annotation.calibration import UNCALIBRATED
from depx.models.annotation.signs import scored_batches, signs_of

if TYPE_CHECKING:
    from depx.models.parser import Parser

HEAD_PROB, LABEL_PROB = "HeadProb", "LabelProb"
_STEPS = 10_000  # four decimals


def check_has_confidence(parser: Parser) -> None:
    if not parser.has_confidence:
        raise DepxError(
            "a transition parser gives no confidence. Train with parser=graph or parser=neural."
        )


def probabilities(parser: Parser, prepared: Corpus, parsed: Corpus) -> tuple[Floats, Floats]:
    """That each word's head is right, and that its label is."""
    check_has_confidence(parser)
    if not parser.calibration:
        warnings.warn(
            "this model's confidence is not calibrated: it ranks words, but its values are no "
            "probabilities. A model that is trained now, with a dev set, is calibrated.",
            stacklevel=1,
        )
    calibration = parser.calibration or UNCALIBRATED
    signs = signs_of(scored_batches(parser, prepared, parsed), calibration.scale, prepared, parsed)
    labels = parsed.column("deprel")
    return (
        calibration.head.probabilities(signs, labels),
        calibration.label.probabilities(signs, labels),
    )


def with_confidence(parsed: Corpus, heads: Floats, labels: Floats) -> Corpus:
    def spelt(values: Floats) -> Column:
        steps = np.round(values * _STEPS).astype(int)
        return Column.of_numbers(steps, lambda step: f"{step / _STEPS:.4f}")

    return with_attributes(parsed, **{HEAD_PROB: spelt(heads), LABEL_PROB: spelt(labels)})


def confidence_in(parsed: Corpus) -> tuple[Floats, Floats]:
    """What `with_confidence` wrote."""
    codes, cells = parsed.column("misc")
    heads, labels = (
        np.array([float(attribute(cell, name) or "nan") for cell in cells])[codes]
        for name in (HEAD_PROB, LABEL_PROB)
    )
    return heads, labels
