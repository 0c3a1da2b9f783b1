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
from jax.ad_checkpoint import checkpoint_name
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
from depx.parsers.neural.layers import DropoutSeed, dropout

Weights = Mapping[str, Array]
_ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    EXACT_GELU: lambda x: x * (1 + jax.lax.erf(x / 2**0.5)) / 2,
    TANH_GELU: partial(jax.nn.gelu, approximate=True),
    RELU: jax.nn.relu,
    SILU: jax.nn.silu,
}
_MASKED = -1e9
COSTLY = "costly"  # marks the values that are worth keeping for the backward pass


def _product(x: Array, weight: Float[Array, "inputs outputs"], precision: str) -> Array:
    """A GPU would round float32 to fewer bits unless told not to."""
    kind = jnp.bfloat16 if precision == "bfloat16" else jnp.float32
    flat = jnp.matmul(
        x.reshape(-1, x.shape[-1]).astype(kind),
        weight.astype(kind),
        precision="highest",
        preferred_element_type=jnp.float32,
    )
    return flat.reshape(*x.shape[:-1], -1)


@jax.custom_vjp
def _frozen_product(x: Array, transposed: Array, weight: Array | None) -> Array:
    """XLA uses a CPU's bfloat16 products only for a matrix that it need not transpose. So a frozen
    one is kept in one layout for the way up, and in the other for the slopes' way down."""
    return _product(x, transposed, "bfloat16")


_frozen_product.defvjp(
    lambda x, transposed, weight: (_product(x, transposed, "bfloat16"), weight),
    lambda weight, slopes: (_product(slopes, weight, "bfloat16"), None, None),
)


def frozen(weights: Mapping[str, Any], precision: str, passes_slopes: bool = False) -> Weights:
    """Put a layer's weights on the device, in the form that is fastest if they never change."""
    placed = {name: jnp.asarray(array, jnp.float32) for name, array in weights.items()}
    if precision != "bfloat16":
        return placed
    for name in (*MATRICES, GATE):
        if f"{name}.weight" in placed:
            weight = placed.pop(f"{name}.weight").astype(jnp.bfloat16)
            placed[f"{name}.transposed"] = weight.T
            if passes_slopes:
                placed[f"{name}.weight"] = weight
    return placed


def _dense(weights: Weights, name: str, x: Array, precision: str) -> Array:
    """With a low-rank adapter (Hu et al. 2022), if the weights have one."""
    if f"{name}.transposed" in weights:
        y = _frozen_product(x, weights[f"{name}.transposed"], weights.get(f"{name}.weight"))
    else:
        y = _product(x, weights[f"{name}.weight"].T, precision)
    if f"{name}.down" in weights:
        narrow = _product(x, weights[f"{name}.down"].T, "float32")
        y += _product(narrow, weights[f"{name}.up"].T, "float32")
    return checkpoint_name(y + weights[f"{name}.bias"], COSTLY)


def _normalised(weights: Weights, name: str, x: Array, epsilon: float) -> Array:
    """A family that has no such norm leaves x as it is."""
    if f"{name}.weight" not in weights:
        return x
    centred = x - x.mean(axis=-1, keepdims=True)
    scaled = centred * jax.lax.rsqrt((centred**2).mean(axis=-1, keepdims=True) + epsilon)
    return scaled * weights[f"{name}.weight"] + weights[f"{name}.bias"]


@partial(jax.jit, static_argnames="settings")
def embed(
    weights: Weights,
    pieces: Float[Array, "rows width embedding"],
    positions: Int[Array, "rows width"],
    settings: Architecture,
) -> Float[Array, "rows width size"]:
    """`pieces` are already looked up, since their table is most of a multilingual model."""
    x = pieces
    if POSITIONS in weights:
        x += weights[POSITIONS][positions]
        x += weights["embeddings.token_type_embeddings.weight"][0]
    x = _normalised(weights, "embeddings.LayerNorm", x, settings.epsilon)
    if "embeddings_project.weight" in weights:  # ELECTRA's embeddings are narrower than its layers
        return _dense(weights, "embeddings_project", x, "float32")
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
        distances = _dense(weights, f"attention.self.{role}", table, settings.precision)
        distances = distances.reshape(len(table), settings.heads, -1)
        return jnp.einsum("rphi,bhi->rhpb", states, distances, precision="highest")

    places = np.arange(width)
    of_queries = by_bucket(query, "key")[:, :, places[:, None], buckets]
    return of_queries + by_bucket(keys, "query")[:, :, places, buckets]


def _scores(weights: Weights, query: Array, keys: Array, settings: Architecture) -> Array:
    if settings.rotary_base:
        query, keys = (_rotated(states, settings.rotary_base) for states in (query, keys))
    scores, size = jnp.einsum("rqhi,rkhi->rhqk", query, keys, precision="highest"), query.shape[-1]
    if DISTANCES in weights:
        return (scores + _scores_of_distances(weights, query, keys, settings)) / (3 * size) ** 0.5
    return scores / size**0.5


@partial(jax.jit, static_argnames=("settings", "rate"))
def attend(
    weights: Weights,
    x: Float[Array, "rows width size"],
    sentence: Int[Array, "rows width"],
    settings: Architecture,
    rate: float = 0,
    seed: DropoutSeed | None = None,
) -> Float[Array, "rows width size"]:
    """A piece attends to those with the same number in `sentence`. `rate` is dropout's."""
    dense = partial(_dense, weights, precision=settings.precision)
    inputs = _normalised(weights, "attention.input.LayerNorm", x, settings.epsilon)
    query, keys, value = (
        dense(f"attention.self.{role}", inputs).reshape(*sentence.shape, settings.heads, -1)
        for role in ("query", "key", "value")
    )
    is_seen = (sentence[:, :, None] == sentence[:, None, :])[:, None]
    if settings.reach is not None:
        places = np.arange(sentence.shape[1])
        is_seen &= np.abs(places[:, None] - places) <= settings.reach
    shares = jax.nn.softmax(jnp.where(is_seen, _scores(weights, query, keys, settings), _MASKED))
    attended = jnp.einsum("rhqk,rkhi->rqhi", shares, value, precision="highest").reshape(x.shape)
    x += dropout(rate, seed)(dense("attention.output.dense", attended))
    return _normalised(weights, "attention.output.LayerNorm", x, settings.epsilon)


@partial(jax.jit, static_argnames=("settings", "rate"))
def feed_forward(
    weights: Weights,
    x: Float[Array, "rows width size"],
    settings: Architecture,
    rate: float = 0,
    seed: DropoutSeed | None = None,
) -> Float[Array, "rows width size"]:
    dense = partial(_dense, weights, precision=settings.precision)
    inputs = _normalised(weights, "input.LayerNorm", x, settings.epsilon)
    inner = _ACTIVATIONS[settings.activation](dense("intermediate.dense", inputs))
    if f"{GATE}.bias" in weights:
        inner *= dense(GATE, inputs)
    x += dropout(rate, seed)(dense("output.dense", inner))
    return _normalised(weights, "output.LayerNorm", x, settings.epsilon)


def layer(weights: Weights, x: Array, sentence: Array, settings: Architecture) -> Array:
    return feed_forward(weights, attend(weights, x, sentence, settings), settings)


def side_by_side(weights: Mapping[str, Any], layers: Sequence[Array], epsilon: float) -> Array:
    """Turn layers of [row, place, size] into [row * place, layer * size].

    ModernBERT's states are normalised here, for on their way up they outgrow float16.
    """
    x = _normalised(weights, TOP_NORM, jnp.stack(layers, axis=2), epsilon)
    return x.reshape(-1, len(layers) * x.shape[-1])
