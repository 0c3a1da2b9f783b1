"""The state of training after each epoch, from which a stopped run goes on."""

import gzip
import io
import json
import zlib
from pathlib import Path
from typing import Any

import equinox as eqx

from depx.corpus.files import atomic_file
from depx.learning.learner import Curve
from depx.progress import log


def save(path: Path, curve: Curve, state: Any) -> None:
    # gzip for its checksum alone: weights do not compress.
    with atomic_file(path) as raw, gzip.GzipFile("", "wb", 0, raw) as out:
        out.write(f"{json.dumps(curve)}\n".encode())
        eqx.tree_serialise_leaves(out, state)


def resume(path: Path, like: Any) -> tuple[Curve, Any]:
    """The saved state, or else `like`, which has the same shape."""
    try:
        with gzip.open(path) as zipped, io.BytesIO(zipped.read()) as file:
            curve, state = json.loads(file.readline()), eqx.tree_deserialise_leaves(file, like)
    except FileNotFoundError:
        return [], like
    except (ValueError, RuntimeError, EOFError, OSError, zlib.error):
        log.warning("%s is damaged, so training starts again.", path)
        return [], like
    log.info("Going on after epoch %d", len(curve))
    return curve, state
