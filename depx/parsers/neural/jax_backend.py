"""The network's operations in JAX, over rows of packed sentences.

Automatic differentiation of the LSTM's scan would add to the weights' gradient at every step, in a
product too thin to be fast. The backward pass here leaves that to one large product at the end.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from types import ModuleType
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, Float

from depx.parsers.neural.dropout import dropout
from depx.parsers.neural.products import Arithmetic

_State = tuple[Array, Array]  # hidden, and memory
_HALVES = (0.5, 0.5, 1, 0.5)  # the sigmoid of x is (1 + tanh(x / 2)) / 2, so tanh serves all gates


def by_place(by_row: Any) -> Any:
    """List the nodes of [row, place, ...] as the LSTM meets them: each row's first, and so on."""
    return by_row.swapaxes(0, 1).reshape(by_row.shape[0] * by_row.shape[1], *by_row.shape[2:])


@dataclass(frozen=True, eq=False)
class InJax:
    """The backend for one pack, whose nodes are listed `by_place`."""

    is_word: Bool[Array, "rows width"]
    arithmetic: Arithmetic
    drop: Callable[..., Array] = field(default_factory=dropout)
    xp: ClassVar[ModuleType] = jnp

    def by_row(self, nodes: Array) -> Array:
        return nodes.reshape(*self.is_word.shape[::-1], *nodes.shape[1:]).swapaxes(0, 1)

    def product(self, x: Array, weight: Array) -> Array:
        return self.arithmetic.product(x, weight)

    def look_up(self, table: Array, numbers: Array) -> Array:
        return self.arithmetic.look_up(table, numbers)

    def lstm(self, gates: Array, weight: Array, backwards: bool, rows: Array | None) -> Array:
        gates = gates if rows is None else gates[rows]
        goes_on = jnp.roll(self.is_word, -1, axis=1) if backwards else self.is_word
        carry = goes_on.T[..., None].astype(jnp.float32)
        by_time = gates.reshape(*carry.shape[:2], -1)
        return recur(self.arithmetic, backwards, by_time, weight, carry).reshape(len(gates), -1)


def _cell(activated: Array, memory: Array) -> _State:
    """Update the state, given the tanh of each gate."""
    enter, forget, new, show = jnp.split(activated, 4, axis=-1)
    memory = ((forget + 1) * memory + (enter + 1) * new) / 2
    return (show + 1) * jnp.tanh(memory) / 2, memory


def _by_gate(values: tuple[float, ...], size: int) -> np.ndarray:
    return np.repeat(np.array(values, np.float32), size)


def _forward(
    arithmetic: Arithmetic, backwards: bool, inputs: Array, weight: Array, carry: Array
) -> tuple[Array, tuple[Array, ...]]:
    thin = arithmetic.for_thin()
    rounded = weight.astype(thin.precision)
    halves, forgetting = _by_gate(_HALVES, len(weight)), _by_gate((0, 1, 0, 0), len(weight))

    def step(state: _State, now: tuple[Array, Array]) -> tuple[_State, Any]:
        hidden, memory = state[0] * now[1], state[1] * now[1]
        activated = jnp.tanh((now[0] + thin.times(hidden, rounded) + forgetting) * halves)
        state = _cell(activated, memory)
        return state, (state[0], activated, memory)

    zero = jnp.zeros((inputs.shape[1], len(weight)))
    outputs, *saved = lax.scan(step, (zero, zero), (inputs, carry), reverse=backwards)[1]
    return outputs, (weight, carry, outputs, *saved)


def _backward(
    arithmetic: Arithmetic, backwards: bool, saved: tuple[Array, ...], slopes: Array
) -> tuple[Array, Array, None]:
    weight, carry, outputs, activations, memories = saved
    thin = arithmetic.for_thin()
    transposed, halves = thin.transposed(weight), _by_gate(_HALVES, len(weight))

    def step(later: _State, now: tuple[Array, ...]) -> tuple[_State, Array]:
        slopes, carry, activated, memory = now
        of_gates, of_memory = jax.vjp(_cell, activated, memory)[1]((later[0] + slopes, later[1]))
        of_gates *= (1 - activated**2) * halves
        return (thin.times(of_gates, transposed) * carry, of_memory * carry), of_gates

    zero, each_step = jnp.zeros_like(slopes[0]), (slopes, carry, activations, memories)
    of_gates = lax.scan(step, (zero, zero), each_step, reverse=not backwards)[1]
    hidden = jnp.roll(outputs, -1 if backwards else 1, axis=0) * carry
    flat = hidden.reshape(-1, len(weight)), of_gates.reshape(-1, weight.shape[1])
    return of_gates, arithmetic.over_rows(*flat), None


@partial(jax.custom_vjp, nondiff_argnums=(0, 1))
def recur(
    arithmetic: Arithmetic,
    backwards: bool,
    inputs: Float[Array, "time rows 4*size"],
    weight: Float[Array, "size 4*size"],
    carry: Float[Array, "time rows 1"],
) -> Float[Array, "time rows size"]:
    """`inputs` are already projected onto the gates. `carry` is 0 where the LSTM starts anew."""
    return _forward(arithmetic, backwards, inputs, weight, carry)[0]


recur.defvjp(_forward, _backward)
