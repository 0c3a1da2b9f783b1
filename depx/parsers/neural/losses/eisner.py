"""The sum over all projective trees, by the inside pass of Eisner's (1996) algorithm.

All rows are taken as one line of nodes, and a step fills in every span of one length. A span is
a sum, over where it splits, of a shorter span with its start times a shorter one with its end:

    an arc, in either direction  =  complete to the right  *  complete to the left
    complete to the right        =  an arc to the right    *  complete to the right
    complete to the left         =  complete to the left   *  an arc to the left

So the chart is kept by start and by end, and the factors are plain slices. Automatic
differentiation would keep the chart of every step. The outside pass here needs only the last.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from depx.parsers.neural.losses.rows import IMPOSSIBLE, possible_arcs, words_after

T = TypeVar("T")
_Arcs = Float[Array, "length 2 node"]  # from each node rightwards, and leftwards to it
_Sums = Float[Array, "3 node"]  # the three above, for the spans of one length from each node
_Lengths = Int[Array, " node"]  # of the sentence at a root, and 0 at a word
_Corners = list[tuple[int | Array, ...]]


class _Chart(NamedTuple):
    """The first and the second factors of each sum.

    `by_end` has its lengths in falling order, and room for the slices that overhang. An arc's
    second factor begins one node after the first ends, and so is filed as one longer than it is.
    """

    by_start: Float[Array, "3 length node"]
    by_end: Float[Array, "3 2*length node+length"]

    @staticmethod
    def full(arcs: _Arcs, value: float) -> _Chart:
        lengths, _, nodes = arcs.shape
        shapes = (3, lengths, nodes), (3, 2 * lengths, nodes + lengths)
        return _Chart(*(jnp.full(shape, value, jnp.float32) for shape in shapes))

    def _corners(self, length: Array, split: Array) -> _Corners:
        return [(0, split, 0), (0, self.by_start.shape[1] - length + split, length)]

    def factors(self, length: Array, split: Array, count: int) -> list[Array]:
        """Give both factors of the spans of one length, for `count` splits from `split` on."""
        size, corners = (3, count, self.by_start.shape[2]), self._corners(length, split)
        return list(map(partial(lax.dynamic_slice, slice_sizes=size), self, corners))

    def with_factors(self, length: Array, split: Array, factors: list[Array]) -> _Chart:
        return _Chart(*map(lax.dynamic_update_slice, self, factors, self._corners(length, split)))

    def _places(self, length: Array | int) -> _Corners:
        row = self.by_start.shape[1] - length
        return [(0, length, 0), (0, row - 1, length), (1, row, length)]

    def spans(self, length: Array) -> Float[Array, "6 1 node"]:
        """Give the spans of one length by their start, as first factors and then as second ones."""
        nodes, charts = self.by_start.shape[2], (self.by_start, self.by_end, self.by_end)
        sizes = [(kinds, 1, nodes) for kinds in (3, 1, 2)]
        return jnp.concatenate(list(map(lax.dynamic_slice, charts, self._places(length), sizes)))

    def with_spans(self, length: Array | int, spans: Float[Array, "6 1 node"]) -> _Chart:
        of_first, of_arcs, of_rest = self._places(length)
        by_end = lax.dynamic_update_slice(self.by_end, spans[3:4], of_arcs)
        return _Chart(
            lax.dynamic_update_slice(self.by_start, spans[:3], of_first),
            lax.dynamic_update_slice(by_end, spans[4:], of_rest),
        )


def _spans(
    sums: _Sums, arcs: Array, length: Array, lengths: _Lengths, single_root: bool
) -> tuple[Float[Array, "6 1 node"], Array]:
    """Finish the spans of one length, and give log Z of the sentences that are just so long.

    The sums lack the split in which a complete span is one arc, since that has the same length.
    """
    to_right, to_left = sums[0] + arcs
    right, left = jnp.logaddexp(sums[1], to_right), jnp.logaddexp(sums[2], to_left)
    log_z = jnp.where(lengths == length, right, 0).sum()
    if single_root:  # a root that has a child takes no other
        right = jnp.where(lengths > 0, IMPOSSIBLE, right)
    return jnp.stack([right, to_right, left, left, right, to_left])[:, None], log_z


def _over_splits(length: Array, arcs: _Arcs, block: int, add: Callable[[Array, T], T], to: T) -> T:
    """Call `add` with the first split of each block that a span of this length has."""
    if block == len(arcs):
        return add(jnp.int32(0), to)
    return lax.fori_loop(0, -(-length // block), lambda i, total: add(i * block, total), to)


def _inside(
    arcs: _Arcs, lengths: _Lengths, single_root: bool, block: int
) -> tuple[Array, tuple[_Arcs, _Lengths, _Chart, Array]]:
    nothing = jnp.full((3, len(lengths)), IMPOSSIBLE, jnp.float32)

    def fill(length: Array, done: tuple[_Chart, Array, Array]) -> tuple[_Chart, Array, Array]:
        chart, all_sums, total = done

        def add(split: Array, sums: _Sums) -> _Sums:
            terms = jnp.add(*chart.factors(length, split, block))
            top = jnp.maximum(sums, terms.max(axis=1))
            return top + jnp.log(jnp.exp(sums - top) + jnp.exp(terms - top[:, None]).sum(axis=1))

        sums = _over_splits(length, arcs, block, add, nothing)
        spans, log_z = _spans(sums, arcs[length], length, lengths, single_root)
        all_sums = lax.dynamic_update_index_in_dim(all_sums, sums, length, 0)
        return chart.with_spans(length, spans), all_sums, total + log_z

    single_nodes = jnp.array([0, IMPOSSIBLE, IMPOSSIBLE] * 2, jnp.float32)[:, None, None]
    chart = _Chart.full(arcs, IMPOSSIBLE).with_spans(0, single_nodes + jnp.zeros(len(lengths)))
    start = chart, jnp.zeros((len(arcs), *nothing.shape)), jnp.float32(0)
    chart, all_sums, total = lax.fori_loop(1, lengths.max() + 1, fill, start)
    return total, (arcs, lengths, chart, all_sums)


def _outside(
    single_root: bool, block: int, saved: tuple[_Arcs, _Lengths, _Chart, Array], slope: Array
) -> tuple[_Arcs, None]:
    arcs, lengths, chart, all_sums = saved
    longest = lengths.max()

    def undo(step: Array, later: tuple[_Chart, _Arcs]) -> tuple[_Chart, _Arcs]:
        (slopes, of_arcs), length = later, longest - step
        finish = partial(_spans, length=length, lengths=lengths, single_root=single_root)
        sums = all_sums[length]
        of_sums, of_these = jax.vjp(finish, sums, arcs[length])[1]((slopes.spans(length), slope))

        def add(split: Array, slopes: _Chart) -> _Chart:
            terms = jnp.add(*chart.factors(length, split, block))
            shares = jnp.exp(terms - sums[:, None]) * of_sums[:, None]
            added = [each + shares for each in slopes.factors(length, split, block)]
            return slopes.with_factors(length, split, added)

        of_arcs = lax.dynamic_update_index_in_dim(of_arcs, of_these, length, 0)
        return _over_splits(length, arcs, block, add, slopes), of_arcs

    return lax.fori_loop(0, longest, undo, (_Chart.full(arcs, 0), jnp.zeros_like(arcs)))[1], None


@partial(jax.custom_vjp, nondiff_argnums=(2, 3))
def _log_z(arcs: _Arcs, lengths: _Lengths, single_root: bool, block: int) -> Array:
    return _inside(arcs, lengths, single_root, block)[0]


_log_z.defvjp(_inside, _outside)


def _diagonals(scores: Float[Array, "rows width width"]) -> Float[Array, "length node"]:
    """Lay out each cell (i, i + length). A row that is read one longer starts a place later."""
    rows, width, _ = scores.shape
    flat = jnp.pad(scores.reshape(rows, -1), [(0, 0), (0, width)])
    return flat.reshape(rows * width, width + 1)[:, :width].T


def log_partition(
    scores: Float[Array, "rows head dependent"],
    is_word: Bool[Array, "rows width"],
    single_root: bool,
    block: int | None = None,
) -> Float[Array, ""]:
    """Give log Z, summed over the sentences of some rows. Its gradient is the arcs' marginals.

    A step takes all splits at once, or else a `block` at a time: less work, in more pieces.
    """
    width, following = is_word.shape[1], words_after(is_word).ravel()
    scores = jnp.where(possible_arcs(is_word), scores, IMPOSSIBLE)
    arcs = jnp.stack([_diagonals(scores), _diagonals(scores.swapaxes(1, 2))], axis=1)
    arcs = jnp.where(jnp.arange(width)[:, None, None] <= following, arcs, IMPOSSIBLE)
    block = block or width
    arcs = jnp.pad(arcs, [(0, -width % block), (0, 0), (0, 0)])
    return _log_z(arcs, jnp.where(is_word.ravel(), 0, following), single_root, block)
