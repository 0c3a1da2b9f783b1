"""Rows of packed sentences, as the losses over trees see them.

A row holds sentences end to end, each a root followed by its words. `is_word` alone tells where
they lie, since an empty place counts as the root of a sentence without words.
"""

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Int

IMPOSSIBLE = -1e9  # the score of an arc that no tree has. It is finite, so slopes stay finite too.


def words_after(is_word: Bool[Array, "rows width"]) -> Int[Array, "rows width"]:
    """Count the words that follow each place in its sentence."""
    width = is_word.shape[1]
    places = jnp.arange(width)
    roots = jnp.where(is_word, width, places)
    later_roots = jnp.pad(roots[:, 1:], [(0, 0), (0, 1)], constant_values=width)
    return lax.cummin(later_roots, axis=1, reverse=True) - places - 1


def possible_arcs(is_word: Bool[Array, "rows width"]) -> Bool[Array, "rows head dependent"]:
    """Tell which arcs lead to a word from another node of its sentence."""
    places = jnp.arange(is_word.shape[1])
    last = places + words_after(is_word)
    in_one_sentence = last[:, :, None] == last[:, None, :]
    return in_one_sentence & is_word[:, None, :] & (places[:, None] != places)
