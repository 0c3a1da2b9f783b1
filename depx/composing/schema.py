"""Hydra's schema, put together from the keys that modules declare, so that a typo fails at once.

A value that looks like a number is kept as it was typed, where its key takes text. Hydra and YAML
would read `output=1e3` as 1000.0, and `tracking.experiment=1.10` as 1.1.
"""

import dataclasses
import re
from functools import cache
from typing import Any

import yaml
from omegaconf import MISSING

from depx.recipes.method import METHODS
from depx.settings.sections import COPIES, SECTIONS, field_types

_FEATURES = "features."  # which sets there are is open, so their keys are checked apart
_NOT_TEXT = r"[-+]?(?:\.?\d[\d_.]*(?:e[-+]?\d+)?|inf|nan)|true|false"
_VALUE = re.compile(rf"(?:^|(?<=[,\[]))({_NOT_TEXT})(?=$|[,\]])", re.IGNORECASE)
_GROUPS = ("data", "experiment")


def _field(default: Any) -> tuple[Any, Any]:
    """Give a key's type and field. Hydra checks only names, and lets a mapping take any."""
    if not isinstance(default, tuple | dict):
        default = MISSING if default is dataclasses.MISSING else default
        return Any, dataclasses.field(default=default)
    if isinstance(default, dict):
        return dict[str, Any], dataclasses.field(default_factory=lambda: dict(default))
    return Any, dataclasses.field(default_factory=lambda: list(default))


def _subsections(section: str) -> dict[str, str]:
    """The sections directly below one, by their last name."""
    below = {}
    for name in sorted([*SECTIONS, *COPIES]):
        parent, _, last = name.rpartition(".")
        if name and parent == section and not name.startswith(_FEATURES):
            below[last] = name
    return below


@cache
def schema_of(section: str) -> type:
    """The whole config is the section with no name."""
    METHODS.all()  # which imports every module that declares keys
    fields: dict[str, tuple[Any, Any]] = {}
    # Where two classes declare one key, depx's default counts before a plug-in's.
    for cls in sorted(SECTIONS[section], key=lambda cls: not cls.__module__.startswith("depx.")):
        for field in dataclasses.fields(cls):
            if field.name not in _subsections(section):
                fields.setdefault(field.name, _field(field.default))
    for last, name in _subsections(section).items():
        copy = COPIES.get(name)
        below = schema_of(copy.of if copy else name)
        if copy and copy.optional:
            fields[last] = below | None, dataclasses.field(default=None)
        else:
            fields[last] = below, dataclasses.field(default_factory=below)
    ordered = sorted(fields.items(), key=lambda item: item[0] != "name")
    class_name = "".join(part.title() for part in section.split(".")) or "Config"
    schema = dataclasses.make_dataclass(class_name, [(n, *rest) for n, rest in ordered])
    # Launchers pickle the config, and a class is pickled by its name: see __getattr__.
    schema.__module__, schema.__qualname__ = __name__, f"schema:{section.replace('.', ':')}"
    return schema


def __getattr__(name: str) -> type:
    if not name.startswith("schema:"):
        raise AttributeError(name)
    return schema_of(name.removeprefix("schema:").replace(":", "."))


@cache
def takes_text(key: str) -> bool:
    """Tell whether a key takes a string, or is one of those that take paths."""
    section, _, name = key.rpartition(".")
    METHODS.all()  # which imports every module that declares keys
    hints = [field_types(cls).get(name) for cls in SECTIONS.get(section, ())]
    return any(hint in (str, str | None) or (hint is Any and section == "data") for hint in hints)


def as_typed(override: str) -> str:
    key, equals, value = override.partition("=")
    name = key.lstrip("+")
    if not _VALUE.search(value) or set(value) & set("'\"(\\"):
        return override
    if name in _GROUPS or takes_text(name):
        return key + equals + _VALUE.sub(r"'\1'", value)
    return override


def numbers_in(node: yaml.Node | None, prefix: str = "") -> dict[str, str]:
    """Give the values of a YAML document that are not read as text, as they were typed."""
    texts: dict[str, str] = {}
    for name, value in node.value if isinstance(node, yaml.MappingNode) else ():
        key = f"{prefix}{name.value}"
        texts |= numbers_in(value, f"{key}.")
        is_plain = isinstance(value, yaml.ScalarNode) and not value.style
        if is_plain and re.fullmatch(_NOT_TEXT, value.value, re.IGNORECASE):
            texts[key] = value.value
    return texts
