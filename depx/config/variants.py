"""Settings for points that differ from a composed one only in single values.

Hydra takes a fifth of a second to compose a config, which is most of the cost of a cheap point.
"""

import re
from collections.abc import Sequence
from copy import deepcopy
from functools import reduce
from operator import getitem
from typing import Any

from hydra.core.override_parser.types import OverrideType
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from depx.config.compose import Composer
from depx.config.schema import type_feature_keys
from depx.pipeline.settings import Settings

_REFERS_TO_A_KEY = re.compile(r"\$\{(?!oc\.env:)")
_OF_THE_SWEEP = ("hydra", "tracking", "report", "cache")  # these are read from the config itself


def _is_single(value: Any) -> bool:
    return not isinstance(value, dict | list) and "${" not in str(value) and value != "???"


class Variants:
    def __init__(self, composer: Composer) -> None:
        self._composer = composer
        self._lines: dict[str, tuple[str, Any]] = {}
        self._composed: dict[tuple[str, ...], tuple[DictConfig, Settings]] = {}

    def _read(self, line: str) -> tuple[str, Any]:
        """The key that an override sets to a single value, and that value; else no key."""
        if line not in self._lines:
            (override,) = self._composer.parse([line])
            key, value = override.key_or_group, override.value()
            is_group = self._composer.hydra.config_loader.repository.group_exists(key)  # type: ignore[attr-defined]
            is_plain = override.type == OverrideType.CHANGE and not (is_group or override.package)
            is_plain &= _is_single(value) and not key.startswith(_OF_THE_SWEEP)
            self._lines[line] = (key if is_plain else "", value)
        return self._lines[line]

    def _shape(self, overrides: Sequence[str]) -> tuple[str, ...]:
        return tuple(self._read(line)[0] or line for line in overrides)

    def add(self, overrides: Sequence[str], config: DictConfig, settings: Settings) -> None:
        """Only where no value can depend on another, or be overridden as part of a dict."""
        job = {key: node for key, node in config.items_ex(resolve=False) if key != "hydra"}
        has_dicts = any(isinstance(self._read(line)[1], dict) for line in overrides)
        if not has_dicts and not _REFERS_TO_A_KEY.search(str(job)):
            self._composed[self._shape(overrides)] = config, settings

    def of(self, overrides: Sequence[str]) -> tuple[DictConfig, Settings] | None:
        """None where Hydra must compose, which is also how a wrong value gets its message."""
        if self._shape(overrides) not in self._composed:
            return None
        config, settings = self._composed[self._shape(overrides)]
        settings = deepcopy(settings)
        for key, value in filter(lambda pair: pair[0], map(self._read, overrides)):
            *sections, name = key.split(".")
            try:
                parent = reduce(getitem, sections, settings)
                if not _is_single(parent[name]):
                    return None
                OmegaConf.update(config, key, value)  # which gives it the schema's type
            except (OmegaConfBaseException, KeyError, TypeError):
                return None
            parent[name] = OmegaConf.select(config, key)
        type_feature_keys(settings)
        return config, settings
