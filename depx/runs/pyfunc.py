"""MLflow's pyfunc flavour, for its registry and `mlflow models serve`.

Saved MLmodel files name this module as their loader, so it must keep its name.
"""

import json
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from depx.corpus import lists
from depx.model.parser import load_parser
from depx.process.errors import DepxError

ARTIFACT = "model"
# The inputs are left open, and `predict` checks them. Given a column's name, MLflow would refuse a
# plain list. Given a column without one, it would hand on a table's first column, whatever that is.
_SIGNATURE = {"inputs": None, "outputs": json.dumps([{"type": "string", "required": True}])}


@contextmanager
def flavour_files(run_id: str, versions: Mapping[str, str]) -> Iterator[Path]:
    """A folder of what MLflow needs beside a saved model's own files."""
    flavour = {
        "loader_module": __name__,
        "python_version": versions["python"],
        "env": {"virtualenv": "python_env.yaml"},
    }
    described = {
        "artifact_path": ARTIFACT,
        "run_id": run_id,
        "flavors": {"python_function": flavour},
        "signature": _SIGNATURE,
    }
    environment = {
        "python": versions["python"],
        "build_dependencies": ["pip"],
        "dependencies": ["-r requirements.txt"],
    }
    # depx itself is not listed: it is not on PyPI, where that name could be anyone's.
    requirements = "".join(f"{name}=={versions[name]}\n" for name in ("mlflow", "jax", "numba"))
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "MLmodel").write_text(yaml.safe_dump(described))
        Path(scratch, "python_env.yaml").write_text(json.dumps(environment))
        Path(scratch, "requirements.txt").write_text(requirements)
        yield Path(scratch)


def _plain(value: Any) -> Any:
    """MLflow's server turns lists and strings into arrays."""
    return value.tolist() if isinstance(value, np.ndarray) else value


class _Model:
    def __init__(self, path: str) -> None:
        self.parser = load_parser(path)

    def predict(self, model_input: Any, params: dict[str, Any] | None = None) -> list[str]:
        """CoNLL-U for each string of CoNLL-U or plain text: in a list, or in a column `text`."""
        if isinstance(model_input, np.ndarray) and model_input.shape[1:] == (1,):
            model_input = model_input[:, 0]
        parses = []
        for number, text in enumerate(lists.texts_of(_plain(model_input)), 1):
            text = _plain(text)
            if not isinstance(text, str):
                raise DepxError(f"input {number} should be a string, not {text!r:.60}.")
            parses.append(self.parser.parse(text))
        return parses


def _load_pyfunc(path: str) -> _Model:
    return _Model(path)
