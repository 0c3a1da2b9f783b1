"""A network's weights by name: their shapes, and the values that they start from.

The names are the saved format, so changing one needs a migration.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from depx.kernels.arrays import Floats
from depx.parsers.neural.sizes import CHARACTER, FILTERS, RANK, REACH, WINDOW, Sizes


class _Weight(NamedTuple):
    shape: tuple[int, ...]
    deviation: float = 0  # of its first values


def _matrix(inputs: int, outputs: int) -> _Weight:
    return _Weight((inputs, outputs), max(inputs, 1) ** -0.5)


def _dense(name: str, weight: _Weight) -> dict[str, _Weight]:
    return {f"{name}-weight": weight, f"{name}-bias": _Weight(weight.shape[1:])}


def _listed(sizes: Sizes) -> dict[str, _Weight]:
    top, (layers, pretrained) = 2 * sizes.hidden, sizes.pretrained
    projected = top if layers else 0
    width = sum(size for _, size in sizes.tables) + projected + sizes.vectors
    width += 2 * FILTERS if sizes.characters else 0
    listed = {
        **{f"embeddings-{i}": _Weight(shape, 0.3) for i, shape in enumerate(sizes.tables)},
        "alphabet": _Weight((sizes.characters, CHARACTER), 0.5),
        **_dense("convolution", _matrix(WINDOW * CHARACTER, FILTERS)),
        "mixture": _Weight((layers,)),
        **_dense("projection", _matrix(pretrained, projected)),
        **_dense("arc_roles", _matrix(top, 2 * sizes.arc)),
        "arc_form": _Weight((sizes.arc, sizes.arc)),
        "distance": _Weight((2 * REACH + 1,)),
        **_dense("label_roles", _matrix(top, 2 * sizes.label)),
        "label_form": _Weight((sizes.label, sizes.labels * sizes.label)),
        **_dense("label_linear", _matrix(2 * sizes.label, sizes.labels)),
        **_dense("triple_roles", _matrix(top, sizes.triples * 3 * RANK)),
        "no_word": _Weight((sizes.triples, 3, 2, RANK), 0.1),
    }
    for layer, side in np.ndindex(sizes.layers, 2):
        gates = _matrix(top if layer else width, 4 * sizes.hidden)
        listed |= _dense(f"stack-{layer}-gates-{side}", gates)
        listed[f"stack-{layer}-recurrent-{side}"] = _matrix(sizes.hidden, 4 * sizes.hidden)
    if sizes.treebanks:
        listed["treebanks"] = _Weight((sizes.treebanks, width))
    if sizes.tags:
        listed |= _dense("tagging-hidden", _matrix(width + top, top))
        listed |= _dense("tagging-tags", _Weight((top, sizes.tags)))
        listed |= _dense("tagging-rules", _Weight((top, sizes.rules)))
    return listed


def untrained(sizes: Sizes, seed: int) -> dict[str, Floats]:
    random = np.random.default_rng(seed)
    weights: dict[str, Floats] = {
        name: deviation * random.standard_normal(shape, np.float32)
        for name, (shape, deviation) in _listed(sizes).items()
    }
    return weights | {"arc_form": np.eye(sizes.arc, dtype=np.float32) / sizes.arc**0.5}


def restored(sizes: Sizes, flat: Mapping[str, Floats]) -> dict[str, Floats]:
    """Give the arrays of a saved network their shapes back."""
    listed = _listed(sizes).items()
    return {name: flat[name].astype(np.float32).reshape(shape) for name, (shape, _) in listed}


def grown(weights: Mapping[str, Floats], sizes: Sizes) -> dict[str, Floats]:
    """Give a network further outputs, whose weights are zero."""
    return {
        name: np.pad(weights[name], [(0, more) for more in np.subtract(shape, weights[name].shape)])
        for name, (shape, _) in _listed(sizes).items()
    }
