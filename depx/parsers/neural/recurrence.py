"""One direction of a trained LSTM layer. numpy multiplies, and one loop does the rest of a step."""

from collections.abc import Sequence

import numpy as np

from depx.kernels.arrays import Floats, Ints, inlined, kernel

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


@kernel
def _step(
    gates: Floats, of_inputs: Floats, bias: Floats, rows: Ints, memory: Floats, hidden: Floats
) -> None:
    """Update each sentence's `memory` and `hidden`. `gates` come as what `hidden` adds to them."""
    size = memory.shape[1]
    for s in range(len(rows)):
        row, of_input = gates[s], of_inputs[rows[s]]
        for g in range(len(row)):
            row[g] = _tanh(row[g] + of_input[g] + bias[g])
        enter, forget = row[:size], row[size : 2 * size]
        new, show = row[2 * size : 3 * size], row[3 * size :]
        cell, shown = memory[s], hidden[s]
        for i in range(size):
            cell[i] = ((forget[i] + _ONE) * cell[i] + (enter[i] + _ONE) * new[i]) * _HALF
        for i in range(size):
            shown[i] = (show[i] + _ONE) * _tanh(cell[i]) * _HALF


class LSTM:
    def __init__(self, weight: Floats, bias: Floats, recurrent: Floats) -> None:
        # The sigmoid of x is (1 + tanh(x / 2)) / 2, so one tanh serves all four gates.
        size = len(bias) // 4
        halves = np.repeat(np.array([0.5, 0.5, 1, 0.5], np.float32), size)
        forgetting = np.repeat(np.array([0, 1, 0, 0], np.float32), size)
        self.weight, self.bias = weight * halves, (bias + forgetting) * halves
        self.recurrent = recurrent.reshape(size, 4 * size) * halves

    def __call__(self, x: Floats, rows: Ints, steps: Sequence[Ints], outputs: Floats) -> None:
        """Each step has one node of each sentence that is long enough, the longest first.

        `rows` gives each node's row in `x`.
        """
        of_inputs = x @ self.weight
        memory, hidden = np.zeros((2, len(steps[0]), len(self.recurrent)), np.float32)
        for nodes in steps:
            reached = hidden[: len(nodes)]
            _step(reached @ self.recurrent, of_inputs, self.bias, rows[nodes], memory, hidden)
            outputs[nodes] = reached
