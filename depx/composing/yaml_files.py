"""Read a config file as people save and write it."""

import io
import pickle
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml
from omegaconf import DictConfig, ListConfig, OmegaConf

from depx.composing.schema import numbers_in, takes_text
from depx.files.reading import EncodingError, read_blocks
from depx.process.errors import DepxError

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_PACKAGE = re.compile(r"\s*#\s*@package\s+(\S+)")
# Here a dotted key is itself a name: that of the config key to sweep, compare with or rename.
_HOLD_NAMES = ("params", "paper", "variants", "baseline", "names", "published", "search_space")


def read(path: Path, usual_package: str) -> tuple[DictConfig | ListConfig, str | None]:
    """Its content, and the package that any of its opening comments names."""
    try:
        text = "".join(block for _, block in read_blocks(path))
    except EncodingError as error:
        raise DepxError(f"{error.cause} Save this config with the encoding UTF-8.") from None
    config, package = _parsed(text, str(path), usual_package)
    # A copy, as Hydra changes what it is given. This way takes a fifth of deepcopy's time.
    return pickle.loads(pickle.dumps(config)), package


@lru_cache(256)
def _parsed(text: str, name: str, usual_package: str) -> tuple[DictConfig | ListConfig, str | None]:
    package = None
    for line in text.split("\n"):
        if line.strip() not in ("", "---") and not line.lstrip().startswith("#"):
            break
        if named := _PACKAGE.match(line):
            package = named[1]
    stream = io.StringIO(text)
    stream.name = name  # for YAML's messages
    config = OmegaConf.load(stream)
    content = OmegaConf.to_container(config)
    nested = _nested(content)
    config = config if nested == content else OmegaConf.create(nested)
    section = (package or usual_package).removeprefix("_global_").lstrip(".")
    for key, typed in numbers_in(yaml.compose(text, _LOADER)).items():
        if takes_text(f"{section}.{key}".lstrip(".")):
            OmegaConf.update(config, key, typed)
    return config, package


def _nested(node: Any) -> Any:
    """`learner.epochs: 2` as `learner: {epochs: 2}`."""
    if not isinstance(node, dict):
        return node
    result: dict[Any, Any] = {}
    for key, value in node.items():
        first, dot, rest = key.partition(".") if isinstance(key, str) else (key, "", "")
        value = {rest: value} if dot else value
        if first == "hydra":
            value = _nested_hydra(value)
        elif first not in _HOLD_NAMES:
            value = _nested(value)
        result[first] = _merged(result.get(first), value)
    return result


def _nested_hydra(node: Any) -> Any:
    """Only Hydra's own sections: below them, launchers and loggers have dotted names."""
    if not isinstance(node, dict):
        return node
    result: dict[Any, Any] = {}
    for key, value in node.items():
        result = _merged(result, _nested({key: value}) if "." in str(key) else {key: value})
    return result


def _merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return old | {key: _merged(old.get(key), value) for key, value in new.items()}
