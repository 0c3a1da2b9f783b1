"""BERT's layers in JAX (Devlin et al. 2019), over rows of packed sentences.

DeBERTa-v3 (He et al. 2023) and ModernBERT (Warner et al. 2024) differ in how attention learns of
positions, and the second in where its norms stand. Weights keep the [output, input] layout that
they have on the Hugging Face hub.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from depx.parsers.encoder.architecture import (
    DISTANCES,
    EXACT_GELU,
    GATE,
    MATRICES,
    POSITIONS,
    RELU,
    SILU,
    TANH_GELU,
    TOP_NORM,
    Architecture,
)
from depx.parsers.encoder.windows import Rows
from depx.parsers.neural.dropout import dropout
from depx.parsers.neural.products import Arithmetic, as_bits

Weights = Mapping[str, Array]
_ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    EXACT_GELU: lambda x: x * (1 + jax.lax.erf(x / 2**0.5)) / 2,
    TANH_GELU: partial(jax.nn.gelu, approximate=True),
    RELU: jax.nn.relu,
    SILU: jax.nn.silu,
}
_MASKED = -1e9
_WIDEST_KEPT = 256  # in wider rows, the backward pass finds the shares of attention again
_Drop = Callable[[Array], Array]
_KEEP_ALL = dropout()


def arithmetic_of(settings: Architecture) -> Arithmetic:
    return Arithmetic(settings.precision, settings.is_accelerated)


@partial(jax.jit, static_argnames=("precision", "passes_slopes"))
def frozen(weights: Mapping[str, Any], precision: str, passes_slopes: bool = False) -> Weights:
    """Put layers' weights on the device, in the form that is fastest if they never change.

    A matrix is kept in one layout for the way up, and in the other for the slopes' way down.
    """
    placed = {name: array.astype(jnp.float32) for name, array in weights.items()}
    for name in (*MATRICES, GATE):
        if f"{name}.weight" in placed:
            weight = placed.pop(f"{name}.weight").astype(precision)
            placed[f"{name}.transposed"] = as_bits(weight.mT) if passes_slopes else weight.mT
            if passes_slopes:
                placed[f"{name}.weight"] = as_bits(weight)
    return placed


def _dense(weights: Weights, name: str, x: Array, settings: Architecture) -> Array:
    """With a low-rank adapter (Hu et al. 2022), if the weights have one."""
    arithmetic, weight = arithmetic_of(settings), weights.get(f"{name}.weight")
    if f"{name}.transposed" in weights:
        y = arithmetic.product(x, weights[f"{name}.transposed"], weight)
    else:
        y = arithmetic.product(x, weights[f"{name}.weight"].T)
    if f"{name}.down" in weights:
        product = arithmetic.for_thin().product
        y += product(product(x, weights[f"{name}.down"]), weights[f"{name}.up"])
    return y + weights[f"{name}.bias"]


def _normalised(weights: Weights, name: str, x: Array, epsilon: float) -> Array:
    """A family that has no such norm leaves x as it is."""
    if f"{name}.weight" not in weights:
        return x
    flat = x.reshape(-1, x.shape[-1])
    centred = flat - flat.mean(axis=-1, keepdims=True)
    scaled = centred * jax.lax.rsqrt((centred**2).mean(axis=-1, keepdims=True) + epsilon)
    return (scaled * weights[f"{name}.weight"] + weights[f"{name}.bias"]).reshape(x.shape)


@partial(jax.jit, static_argnames="settings")
def embed(
    weights: Weights,
    pieces: Float[Array, "rows width embedding"],
    positions: Int[Array, "rows width"],
    settings: Architecture,
) -> Float[Array, "rows width size"]:
    """`pieces` are already looked up, since their table is most of a multilingual model."""
    x = pieces.astype(jnp.float32)
    if POSITIONS in weights:
        x += arithmetic_of(settings).look_up(weights[POSITIONS], positions)
        x += weights["embeddings.token_type_embeddings.weight"][0]
    x = _normalised(weights, "embeddings.LayerNorm", x, settings.epsilon)
    if "embeddings_project.weight" in weights:  # ELECTRA's embeddings are narrower than its layers
        return _dense(weights, "embeddings_project", x, settings._replace(precision="float32"))
    return x


def _rotated(x: Float[Array, "rows width heads size"], base: float) -> Array:
    """Turn each vector by its place (Su et al. 2021). Only differences of places will matter."""
    half = x.shape[-1] // 2
    angles = np.arange(x.shape[1])[:, None, None] * base ** (-np.arange(half) / half)
    cos, sin = np.cos(angles).astype(np.float32), np.sin(angles).astype(np.float32)
    first, second = x[..., :half], x[..., half:]
    return jnp.concatenate([first * cos - second * sin, second * cos + first * sin], axis=-1)


def _buckets(width: int, count: int, farthest: int) -> np.ndarray:
    """Give the row of DISTANCES for each [query, key]. Far distances share rows, on a log scale."""
    offsets, exact = np.arange(width)[:, None] - np.arange(width), count // 4
    growth = np.log(np.abs(offsets).clip(exact) / exact) / np.log(farthest / exact)
    sizes = np.minimum(np.abs(offsets), exact) + np.ceil(growth * (exact - 1)).astype(int)
    return (np.sign(offsets) * sizes + count // 2).clip(0, count - 1)


def _scores_of_distances(
    weights: Weights, query: Array, keys: Array, settings: Architecture
) -> Float[Array, "rows heads query key"]:
    """Match each query with its distance to each key, and each key with that distance."""
    assert settings.farthest
    width = query.shape[1]
    buckets = _buckets(width, len(weights[DISTANCES]), settings.farthest)
    table, buckets = weights[DISTANCES][buckets.min() : buckets.max() + 1], buckets - buckets.min()

    def by_bucket(states: Array, role: str) -> Array:
        distances = _dense(weights, f"attention.self.{role}", table, settings)
        distances = distances.reshape(len(table), settings.heads, -1)
        return jnp.einsum("rphi,bhi->rhpb", states, distances, precision="highest")

    places = np.arange(width)
    of_queries = by_bucket(query, "key")[:, :, places[:, None], buckets]
    return of_queries + by_bucket(keys, "query")[:, :, places, buckets]


def _scores(weights: Weights, query: Array, keys: Array, settings: Architecture) -> Array:
    if settings.rotary_base:
        query, keys = (_rotated(states, settings.rotary_base) for states in (query, keys))
    batched, size = arithmetic_of(settings).batched, query.shape[-1]
    scores = batched(query.swapaxes(1, 2), keys.transpose(0, 2, 3, 1))
    if DISTANCES in weights:
        return (scores + _scores_of_distances(weights, query, keys, settings)) / (3 * size) ** 0.5
    return scores / size**0.5


def attend(
    weights: Weights,
    x: Float[Array, "rows width size"],
    window: Int[Array, "rows width"],
    settings: Architecture,
    drop: _Drop = _KEEP_ALL,
) -> Float[Array, "rows width size"]:
    """A piece attends to those with the same number in `window`."""
    dense, width = partial(_dense, weights, settings=settings), window.shape[1]
    inputs = _normalised(weights, "attention.input.LayerNorm", x, settings.epsilon)

    def attended(query: Array, keys: Array, value: Array) -> Array:
        is_seen = (window[:, :, None] == window[:, None, :])[:, None]
        if settings.reach is not None:
            is_seen &= jnp.abs(jnp.arange(width)[:, None] - jnp.arange(width)) <= settings.reach
        shares = jax.nn.softmax(
            jnp.where(is_seen, _scores(weights, query, keys, settings), _MASKED)
        )
        by_head = arithmetic_of(settings).batched(shares, value.swapaxes(1, 2))
        return by_head.swapaxes(1, 2).reshape(x.shape)

    roles = (
        dense(f"attention.self.{role}", inputs).reshape(*window.shape, settings.heads, -1)
        for role in ("query", "key", "value")
    )
    attention = jax.checkpoint(attended) if width > _WIDEST_KEPT else attended
    x += drop(dense("attention.output.dense", attention(*roles)))
    return _normalised(weights, "attention.output.LayerNorm", x, settings.epsilon)


def feed_forward(
    weights: Weights,
    x: Float[Array, "rows width size"],
    settings: Architecture,
    drop: _Drop = _KEEP_ALL,
) -> Float[Array, "rows width size"]:
    dense = partial(_dense, weights, settings=settings)
    inputs = _normalised(weights, "input.LayerNorm", x, settings.epsilon)
    inner = _ACTIVATIONS[settings.activation](dense("intermediate.dense", inputs))
    if f"{GATE}.bias" in weights:
        inner *= dense(GATE, inputs)
    x += drop(dense("output.dense", inner))
    return _normalised(weights, "output.LayerNorm", x, settings.epsilon)


def layer(
    weights: Weights, x: Array, window: Array, settings: Architecture, drop: _Drop = _KEEP_ALL
) -> Array:
    return feed_forward(weights, attend(weights, x, window, settings, drop), settings, drop)


def pooled(
    weights: Weights, layers: Sequence[Array], rows: Rows, width: int, settings: Architecture
) -> Float[Array, "rows width layers size"]:
    """Give each word the mean of its pieces in some layers, at its place in rows of `width`.

    ModernBERT's states are normalised here, for on their way up they outgrow float16.
    """
    shares = (rows.targets[:, None, :] == jnp.arange(width)[:, None]) * rows.shares[:, None, :]
    states = (_normalised(weights, TOP_NORM, x, settings.epsilon) for x in layers)
    precision = arithmetic_of(settings).of_others
    return jnp.stack([jnp.matmul(shares, x, precision=precision) for x in states], axis=2)


compiled_layer = jax.jit(layer, static_argnames="settings")


@partial(jax.jit, static_argnames="settings")
def as_stored(
    weights: Weights, layers: Sequence[Array], rows: Rows, settings: Architecture
) -> Array:
    """Give the `pooled` vectors of words, in rows as wide as their pieces', in float16."""
    return pooled(weights, layers, rows, rows.targets.shape[1], settings).astype(jnp.float16)
