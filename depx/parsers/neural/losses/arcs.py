"""The loss on first-order trees: minus the log of the right tree's probability among all."""

from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float, Int

from depx.parsers.graph.train import RULED_OUT
from depx.parsers.neural.losses import eisner, matrix_tree

_BLOCK = 16  # of Eisner's splits, on a CPU


class ArcLoss(NamedTuple):
    projective: bool
    single_root: bool
    margin: float  # added to each wrong arc's score
    is_accelerated: bool

    def __call__(
        self,
        scores: Float[Array, "rows head dependent"],
        is_word: Bool[Array, "rows width"],
        heads: Int[Array, "rows width"],
        guessed: Bool[Array, "rows width"] | None,
    ) -> Float[Array, ""]:
        """`heads` are places in the row. Any head is right for a word whose own is `guessed`."""
        block = None if self.is_accelerated else _BLOCK
        over_trees = partial(eisner.log_partition, block=block)
        log_z = partial(
            over_trees if self.projective else matrix_tree.log_partition,
            is_word=is_word,
            single_root=self.single_root,
        )
        is_right = jnp.arange(heads.shape[1])[:, None] == heads[:, None, :]
        # Every tree has one arc into each word, so this only makes the right tree's score zero.
        scores -= jnp.where(is_right, scores, 0).sum(axis=1, keepdims=True)
        if guessed is None:
            return log_z(scores + self.margin * ~is_right)
        is_wrong = ~(is_right | guessed[:, None, :])
        return log_z(scores + self.margin * is_wrong) - log_z(scores - RULED_OUT * is_wrong)
