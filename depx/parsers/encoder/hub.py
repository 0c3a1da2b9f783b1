"""Read an encoder from a folder or from the Hugging Face hub. None of its code is run."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import ml_dtypes  # noqa: F401  It teaches numpy the bfloat16 that some checkpoints hold.
import numpy as np
from huggingface_hub import _CACHED_NO_EXIST, hf_hub_download, try_to_load_from_cache
from huggingface_hub.errors import (
    DryRunError,
    EntryNotFoundError,
    GatedRepoError,
    LocalEntryNotFoundError,
    RemoteEntryNotFoundError,
)
from safetensors import safe_open

from depx.files.hub_errors import cause_of
from depx.kernels.arrays import Floats
from depx.parsers.encoder import families
from depx.parsers.encoder.architecture import FAMILIES
from depx.parsers.encoder.model import Encoder, open_tokeniser
from depx.process.errors import DepxError
from depx.process.progress import log

_TWELFTHS = (4, 6, 7, 8)  # of the way up: the layers that know most of syntax
_SAFE_FILES = ("tokenizer.json", "model.safetensors")
_LAYER = re.compile(r"(?:encoder\.layer|layers)\.(\d+)\.")
_Find = Callable[[str], Path | None]


class _OnHub:
    """Finds an encoder's files at one commit: the one given, or else the latest.

    A model may be a stranger's, so for one that `is_named` no older format is read.
    """

    def __init__(self, name: str, commit: str | None = None, is_named: bool = False) -> None:
        self.name, self.commit, self.is_named = name, commit, is_named

    def __call__(self, file: str) -> Path | None:
        cached = try_to_load_from_cache(self.name, file, revision=self.commit)
        if cached and (self.commit or self.is_named):
            path = Path(cached) if isinstance(cached, str) else None
        else:
            path = _downloaded(self.name, file, self.commit, cached)
        if path:
            self.commit = path.parent.name
        elif self.is_named and file in _SAFE_FILES:
            raise DepxError(f"the encoder {self.name} has no {file}, so no model can only name it.")
        return path


def _in_folder(folder: str, file: str) -> Path | None:
    return path if (path := Path(folder, file)).is_file() else None


def _downloaded(name: str, file: str, commit: str | None, cached: object) -> Path | None:
    try:
        if file.endswith(".safetensors") and not cached:
            size = hf_hub_download(name, file, revision=commit, dry_run=True).file_size or 0
            log.warning("Downloading the encoder %s, %s MB, once.", name, f"{size / 1e6:,.0f}")
        return Path(hf_hub_download(name, file, revision=commit))
    except GatedRepoError:
        raise DepxError(
            f"encoder {name} is gated. Accept its terms at https://huggingface.co/{name}, and "
            "then log in with `hf auth login` or set HF_TOKEN."
        ) from None
    except (LocalEntryNotFoundError, DryRunError) as error:  # the hub is out of reach, or busy
        if cached is _CACHED_NO_EXIST:
            return None
        if isinstance(error.__cause__, RemoteEntryNotFoundError):
            return None
        cause = cause_of(error.__cause__ or error)
        raise DepxError(
            f"the hub did not give {file} of the encoder {name}: {cause} Try again later, or "
            "give encoder a folder."
        ) from None
    except EntryNotFoundError:
        return None


@contextmanager
def _reading(what: object) -> Iterator[None]:
    try:
        yield
    except DepxError:
        raise
    except Exception as error:  # tokenizers raises plain ones
        raise DepxError(f"cannot load the encoder {what}: {cause_of(error)}") from None


def _json(path: Path | None) -> dict[str, Any]:
    with _reading(path):
        return dict(json.loads(path.read_bytes())) if path else {}


def _needs_extra(name: str, file: str) -> DepxError:
    return DepxError(
        f"encoder {name} has no {file}. To read older formats: pip install '.[encoder]'."
    )


def _converted_tokeniser(name: str) -> dict[str, Any]:
    try:
        import transformers
    except ImportError:
        raise _needs_extra(name, "tokenizer.json") from None
    transformers.logging.set_verbosity_error()
    tokeniser = transformers.AutoTokenizer.from_pretrained(name, trust_remote_code=False)
    if not hasattr(tokeniser, "backend_tokenizer"):
        raise DepxError(
            f"encoder {name} has no fast tokenizer ({type(tokeniser).__name__}), so a model could "
            "not keep a copy. Use one that has, such as xlm-roberta-base."
        )
    return json.loads(tokeniser.backend_tokenizer.to_str())


def _tokeniser(name: str, find: _Find) -> dict[str, Any]:
    """Set to cut single words, each as if it followed a space."""
    spelt = _json(find("tokenizer.json")) or _converted_tokeniser(name)
    splitter, normaliser = spelt.get("pre_tokenizer") or {}, spelt.get("normalizer") or {}
    for part in splitter.get("pretokenizers", [splitter]):
        if part.get("type") == "ByteLevel":
            part["add_prefix_space"] = True
    lowers = _json(find("tokenizer_config.json")).get("do_lower_case")
    if normaliser.get("type") == "BertNormalizer" and lowers is not None:
        normaliser["lowercase"] = lowers  # as in Transformers, that file has the last word
    return spelt | {"truncation": None, "padding": None}


def _marks(name: str, spelt: dict[str, Any]) -> list[int]:
    """The pieces for a sentence's start, its end and an unknown word."""
    tokeniser = open_tokeniser(json.dumps(spelt))
    ends = tokeniser.encode("").ids
    if len(ends) < 2:
        raise DepxError(f"encoder {name} has a tokenizer that marks no start and end.")
    unknown = spelt["model"].get("unk_id")
    if unknown is None:
        unknown = tokeniser.token_to_id(spelt["model"].get("unk_token") or "<unk>")
    return [ends[0], ends[-1], ends[-1] if unknown is None else unknown]


def _checkpoint(name: str, find: _Find) -> Iterator[tuple[str, Floats]]:
    paths = [find("model.safetensors")]
    if not any(paths):
        shards = _json(find("model.safetensors.index.json")).get("weight_map", {}).values()
        paths = [find(Path(file).name) for file in sorted(set(shards))]
    for path in filter(None, paths):
        with _reading(path), safe_open(path, "np") as file:
            for key in file.keys():  # noqa: SIM118  It is no mapping.
                yield key, file.get_tensor(key)
    if any(paths):
        return
    if not (pickled := find("pytorch_model.bin")):
        raise DepxError(f"encoder {name} has no model.safetensors.")
    try:
        import torch
    except ImportError:
        raise _needs_extra(name, "model.safetensors") from None
    for key, tensor in torch.load(pickled, "cpu", weights_only=True).items():
        yield key, tensor.float().numpy()


def _plain_name(key: str) -> str:
    """Without the prefix of a model that has a task's head, and in today's spelling."""
    prefix, _, rest = key.partition(".")
    key = rest if prefix in ("bert", "deberta", "electra", "model", "roberta") else key
    return key.replace(".gamma", ".weight").replace(".beta", ".bias")


def _lower_weights(name: str, find: _Find, depth: int) -> dict[str, Floats]:
    """Read a checkpoint, less the layers above `depth`."""
    by_name = {}
    for key, array in _checkpoint(name, find):
        layer = _LAYER.match(_plain_name(key))
        if not layer or int(layer[1]) < depth:
            by_name[_plain_name(key)] = array.astype(np.float16)
    return by_name


def _layers(name: str, depth: int, asked: Sequence[int] | None) -> list[int]:
    layers = sorted(set(asked or (-(-depth * share // 12) for share in _TWELFTHS)))
    if not 0 < layers[0] <= layers[-1] <= depth:
        raise DepxError(f"neural.encoder_layers={layers}, but {name} has layers 1 to {depth}.")
    return layers


def fetch(
    name: str, layers: Sequence[int] | None, commit: str | None = None, is_named: bool = False
) -> Encoder:
    """Read an encoder, keeping only the layers up to the last of `layers`.

    One that `is_named` by a model is never a folder, and comes from the hub's cache if it is there.
    """
    on_hub = _OnHub(name, commit, is_named)
    find: _Find = partial(_in_folder, name) if Path(name).is_dir() and not is_named else on_hub
    with _reading(name):
        if not (config := _json(find("config.json"))):
            raise DepxError(f"encoder {name} has no config.json.")
        family = config.get("model_type")
        if family not in FAMILIES:
            raise DepxError(f"encoder {name} is a {family}. Valid: {', '.join(FAMILIES)}.")
        settings = families.settings_of(name, config)
        layers = _layers(name, config.get("num_hidden_layers", 12), layers)
        tokeniser = _tokeniser(name, find)
        marks, weights = _marks(name, tokeniser), _lower_weights(name, find, layers[-1])
        try:
            weights = families.weights_of(family, settings, weights, layers[-1])
        except KeyError as error:
            raise DepxError(f"encoder {name} lacks the weights {error.args[0]}.") from None
    return Encoder(
        family,
        settings,
        layers,
        np.frombuffer(json.dumps(tokeniser, ensure_ascii=False).encode(), np.uint8),
        marks,
        {key: list(array.shape) for key, array in weights.items()},
        np.concatenate([array.ravel() for array in weights.values()]),
        drops_spaces=True,
        commit=on_hub.commit,
    )
