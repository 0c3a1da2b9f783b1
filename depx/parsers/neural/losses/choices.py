"""The loss on each word's relation, tag and lemma rule."""

from collections.abc import Mapping
from itertools import product

import jax
import jax.numpy as jnp
from jax import Array

from depx.parsers.neural.answers import RELATION, TAG, Choices
from depx.parsers.neural.losses.rows import IMPOSSIBLE
from depx.parsers.neural.network import Weights

_LAYERS = {RELATION: "label_linear", TAG: "tagging-tags"}  # whose choices have traits


def _with_traits(weights: Array, choices: Choices, kept: int | None, axis: int = -1) -> Array:
    """Give each choice's weights, plus those of its traits."""
    by_output = jnp.moveaxis(weights, axis, -1)
    of_choices, of_traits = jnp.split(by_output, [choices.traits.shape[1]], -1)
    return jnp.moveaxis((of_choices + of_traits @ choices.traits)[..., :kept], -1, axis)


def folded(weights: Weights, choices: Mapping[str, Choices], kept: Mapping[str, int]) -> Weights:
    """Give a network an output for each choice, and none for a trait.

    With `kept`, it has only so many of each question's choices, and only the run's own treebank.
    """
    weights, size = dict(weights), len(weights["label_form"])
    form = weights["label_form"].reshape(size, -1, size)
    form = _with_traits(form, choices[RELATION], kept.get(RELATION), axis=1)
    weights["label_form"] = form.reshape(size, -1)
    for question, part in product(filter(choices.__contains__, _LAYERS), ("weight", "bias")):
        name = f"{_LAYERS[question]}-{part}"
        weights[name] = _with_traits(weights[name], choices[question], kept.get(question))
    if kept and "treebanks" in weights:
        weights["treebanks"] = weights["treebanks"][:1]
    return weights


def choice_loss(scores: Array, choices: Choices, treebanks: Array, answers: Array) -> Array:
    """Give minus the log of the probability of all the choices that fit the annotation."""
    offered = jnp.where(choices.offered[treebanks], scores, IMPOSSIBLE)
    right = jnp.where(choices.right[answers], offered, IMPOSSIBLE)
    return (jax.nn.logsumexp(offered, axis=1) - jax.nn.logsumexp(right, axis=1)).sum()
