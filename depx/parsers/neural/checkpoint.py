"""Keep the state of training between epochs, so that a run that was stopped can go on."""

import json
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import jax
import numpy as np

from depx.files.writing import atomic_file
from depx.linear.learners import Curve
from depx.process.progress import log


def save(path: Path, curve: Curve, state: Any) -> None:
    with atomic_file(path) as file:
        np.savez(file, json.dumps(curve), *jax.device_get(jax.tree.leaves(state)))


def resume(path: Path, like: Any) -> tuple[Curve, Any]:
    """Give the saved state, or else `like`, which has the same shape."""
    leaves, structure = jax.tree.flatten(like)
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            text, *saved = arrays.values()
        if [(a.shape, a.dtype) for a in saved] != [(a.shape, a.dtype) for a in leaves]:
            raise ValueError("the state of another network")
        curve = json.loads(str(text))
    except FileNotFoundError:
        return [], like
    except (ValueError, EOFError, OSError, BadZipFile):
        log.warning("%s is damaged, so training starts again.", path)
        return [], like
    log.info("Going on after epoch %d", len(curve))
    return curve, jax.tree.unflatten(structure, saved)
