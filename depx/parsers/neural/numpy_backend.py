"""The network's operations in numpy, so that parsing need not import JAX.

In the LSTM numpy multiplies, and one compiled loop does the rest of a step.
"""

from functools import cached_property

import numpy as np

from depx.kernels.arrays import Floats, Ints, inlined, kernel, offsets_of

_HALF, _ONE = np.float32(0.5), np.float32(1)
# Lambert's continued fraction for tanh, cut after nine terms: x P(x²) / Q(x²). It is within 1e-5
# up to the point where it reaches one.
_P = tuple(map(np.float32, (1, 990, 135135, 4729725, 34459425)))
_Q = tuple(map(np.float32, (45, 13860, 945945, 16216200, 34459425)))
_SATURATED = np.float32(6.297)


@inlined
def _tanh(x: np.float32) -> np.float32:
    """The library's would keep the loop from vectorising."""
    x = min(max(x, -_SATURATED), _SATURATED)
    y = x * x
    above = (((_P[0] * y + _P[1]) * y + _P[2]) * y + _P[3]) * y + _P[4]
    below = (((_Q[0] * y + _Q[1]) * y + _Q[2]) * y + _Q[3]) * y + _Q[4]
    return x * above / below


@inlined
def _sigmoid(x: np.float32) -> np.float32:
    return (_tanh(x * _HALF) + _ONE) * _HALF


@kernel
def _step(gates: Floats, of_inputs: Floats, rows: Ints, memory: Floats, hidden: Floats) -> None:
    """Update each sentence's `memory` and `hidden`. `gates` come as what `hidden` adds to them."""
    size = memory.shape[1]
    for s in range(len(rows)):
        row, of_input = gates[s], of_inputs[rows[s]]
        for g in range(len(row)):
            row[g] += of_input[g]
        enter, forget = row[:size], row[size : 2 * size]
        new, show = row[2 * size : 3 * size], row[3 * size :]
        cell, shown = memory[s], hidden[s]
        for i in range(size):
            cell[i] = _sigmoid(forget[i] + _ONE) * cell[i] + _sigmoid(enter[i]) * _tanh(new[i])
        for i in range(size):
            shown[i] = _sigmoid(show[i]) * _tanh(cell[i])


class InNumpy:
    """The backend for sentences that lie end to end, the longest first."""

    xp = np

    def __init__(self, sizes: Ints) -> None:
        self._sizes = sizes  # which count the root

    @staticmethod
    def drop(x: Floats, whole: bool = False) -> Floats:
        return x

    def product(self, x: Floats, weight: Floats) -> Floats:
        return x @ weight

    def look_up(self, table: Floats, numbers: Ints) -> Floats:
        return table.take(numbers, axis=0)

    @cached_property
    def _steps(self) -> list[list[Ints]]:
        """List for each direction and step one node of each sentence that is long enough."""
        starts = offsets_of(self._sizes)
        reaching = [int((self._sizes > step).sum()) for step in range(self._sizes[0])]
        return [
            [starts[:count] + step for step, count in enumerate(reaching)],
            [starts[1 : count + 1] - 1 - step for step, count in enumerate(reaching)],
        ]

    def lstm(self, gates: Floats, weight: Floats, backwards: bool, rows: Ints | None) -> Floats:
        states = np.empty((self._sizes.sum(), len(weight)), np.float32)
        memory, hidden = np.zeros((2, len(self._sizes), len(weight)), np.float32)
        for nodes in self._steps[backwards]:
            reached = hidden[: len(nodes)]
            _step(reached @ weight, gates, nodes if rows is None else rows[nodes], memory, hidden)
            states[nodes] = reached
        return states
