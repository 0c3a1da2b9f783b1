"""The sum over all trees, crossing or not, by the matrix-tree theorem (Koo et al. 2007).

The Laplacian's determinant is the product of the pivots of Gaussian elimination. A library's
would subtract nearly equal numbers wherever two words favour each other as heads, and float32
would lose the result. Here a pivot is the sum of its column's remaining arcs, so nothing is ever
subtracted (Grassmann, Taksar and Heyman 1985).
"""

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float

from depx.parsers.neural.losses.rows import IMPOSSIBLE, possible_arcs, words_after

_FAINTEST = -60.0  # an arc's score below the best into its word, so that no pivot is zero


def _log(weights: Array, is_present: Array) -> Array:
    return jnp.where(is_present, jnp.log(jnp.where(is_present, weights, 1)), IMPOSSIBLE)


def log_partition(
    scores: Float[Array, "rows head dependent"],
    is_word: Bool[Array, "rows width"],
    single_root: bool,
) -> Float[Array, ""]:
    """Give log Z, summed over the sentences of some rows. Its gradient is the arcs' marginals."""
    places, possible = jnp.arange(is_word.shape[1]), possible_arcs(is_word)
    from_word, following = possible & is_word[:, :, None], words_after(is_word)
    best = lax.stop_gradient(jnp.where(from_word, scores, IMPOSSIBLE).max(axis=1))
    best = jnp.where(from_word.any(axis=1), best, 0)
    relative = scores - best[:, None, :]
    weights = jnp.exp(jnp.where(from_word, jnp.maximum(relative, _FAINTEST), IMPOSSIBLE))
    log_roots = jnp.where(possible & ~from_word, relative, 0).sum(axis=1)

    def eliminate(left: tuple[Array, Array], word: Array) -> tuple[tuple[Array, Array], Array]:
        """Take a word away: its heads inherit its dependents, each by its share of the pivot."""
        weights, log_roots = left
        is_later = (word < places) & (places <= word + following[:, word, None])
        is_later &= is_word[:, word, None]
        heads, dependents = weights[:, :, word] * is_later, weights[:, word] * is_later
        is_last, log_root = ~is_later.any(axis=1), log_roots[:, word]
        log_heads = _log(heads.sum(axis=1), ~is_last)
        if single_root:  # the limit in which an arc from the root is ever dearer
            log_pivot = jnp.where(is_last, log_root, log_heads)
        else:
            log_pivot = jnp.logaddexp(log_root, log_heads)
        shares = heads * jnp.exp(-jnp.where(is_last, 0, log_pivot))[:, None]
        weights += shares[:, :, None] * dependents[:, None, :]
        inherited = (log_root - log_pivot)[:, None] + _log(dependents, is_later)
        return (weights, jnp.logaddexp(log_roots, inherited)), log_pivot

    log_pivots = lax.scan(eliminate, (weights, log_roots), places)[1].T
    return jnp.where(is_word, log_pivots + best, 0).sum()
