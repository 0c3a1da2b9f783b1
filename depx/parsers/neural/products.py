"""Matrix products and look-ups in JAX, in the forms that each kind of device does fastest."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.experimental.layout import Layout, with_layout_constraint
from jaxtyping import Float, Int

from depx.process.devices import is_accelerated, resolved


class Arithmetic(NamedTuple):
    precision: str  # of a product's operands: float32 or bfloat16. Its sums are float32.
    is_accelerated: bool

    @staticmethod
    def here(precision: str = "auto") -> Arithmetic:
        return Arithmetic(resolved(precision), is_accelerated())

    @property
    def of_others(self) -> str:
        """The precision of other products, which a GPU rounds to fewer bits unless told not to."""
        return "highest" if self.precision == "float32" else "default"

    def for_thin(self) -> Arithmetic:
        """Give that of a thin product, whose rounding would cost a CPU more than it saves."""
        return self if self.is_accelerated else self._replace(precision="float32")

    def _by_rows(self, matrix: Array) -> Array:
        """Keep XLA from folding a transpose into a product. On a CPU, such a product is slow, or
        adds up in an order that depends on the threads, or in bfloat16 is not implemented."""
        if self.is_accelerated:
            return matrix
        return with_layout_constraint(matrix, Layout(tuple(range(matrix.ndim))))

    def transposed(self, matrix: Array) -> Array:
        return self._by_rows(matrix.astype(self.precision).mT)

    def times(self, a: Float[Array, "... m k"], b: Float[Array, "... k n"]) -> Array:
        if b.dtype == jnp.uint16:  # see `as_bits`
            b = lax.bitcast_convert_type(b, jnp.bfloat16)
        a, b = a.astype(self.precision), b.astype(self.precision)
        if a.ndim > 2:
            a, b = self._by_rows(a), self._by_rows(b)
        sums = jnp.matmul(a, b, precision=self.of_others, preferred_element_type=jnp.float32)
        return self._by_rows(sums)

    def over_rows(self, a: Float[Array, "... k m"], b: Float[Array, "... k n"]) -> Array:
        """Give aᵀ b, by transposing the narrower."""
        if a.shape[-1] > 4 * b.shape[-1]:
            return self.over_rows(b, a).mT
        return self.times(self.transposed(a), b)

    def product(self, x: Array, weight: Array, transposed: Array | None = None) -> Array:
        """Give x times a matrix. One that never changes may come with its transpose."""
        flat = _product(self, x.reshape(-1, x.shape[-1]), weight, transposed)
        return flat.reshape(*x.shape[:-1], weight.shape[1])

    def batched(self, a: Float[Array, "... m k"], b: Float[Array, "... k n"]) -> Array:
        """Multiply many small matrices in pairs."""
        return _product(self.for_thin(), a, b, None)

    def look_up(self, table: Float[Array, "rows size"], numbers: Int[Array, "..."]) -> Array:
        """Give rows of a table that learns."""
        return _look_up(self, table, numbers) if self.is_accelerated else table[numbers]


def as_bits(matrices: Array) -> Array:
    """Disguise bfloat16 as integers, or a scan on a CPU would convert all of them at each step."""
    is_short = matrices.dtype == jnp.bfloat16
    return lax.bitcast_convert_type(matrices, jnp.uint16) if is_short else matrices


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _product(arithmetic: Arithmetic, x: Array, weight: Array, transposed: Array | None) -> Array:
    return arithmetic.times(x, weight)


def _product_forward(
    arithmetic: Arithmetic, x: Array, weight: Array, transposed: Array | None
) -> tuple[Array, tuple[Array, Array, Array | None]]:
    return arithmetic.times(x, weight), (x, weight, transposed)


def _product_backward(
    arithmetic: Arithmetic, saved: tuple[Array, Array, Array | None], slopes: Array
) -> tuple[Array, Array | None, None]:
    x, weight, transposed = saved
    if transposed is not None:
        return arithmetic.times(slopes, transposed), None, None
    of_x = arithmetic.times(slopes, arithmetic.transposed(weight))
    return of_x, arithmetic.over_rows(x, slopes), None


_product.defvjp(_product_forward, _product_backward)


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _look_up(arithmetic: Arithmetic, table: Array, numbers: Array) -> Array:
    return table[numbers]


def _look_up_backward(
    arithmetic: Arithmetic, saved: tuple[Array, Array], slopes: Array
) -> tuple[Array, None]:
    """Add up slopes by a product. To scatter them in a fixed order, a GPU may go one by one."""
    table, numbers = saved
    is_chosen = jnp.arange(len(table))[:, None] == numbers.ravel()
    return arithmetic.times(is_chosen, slopes.reshape(-1, table.shape[1])), None


_look_up.defvjp(lambda _, table, numbers: (table[numbers], (table, numbers)), _look_up_backward)
