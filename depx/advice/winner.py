"""A chosen parser's settings, as an experiment file that trains it again."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from depx.composing.compose import Composer, quoted
from depx.planning.point import Point
from depx.recording import names
from depx.settings.common import RunKeys
from depx.settings.sections import Settings

_NOT_OF_THE_PARSER = ("output", "overwrite", "tracking", "cache", "advise", "paper", "variants")


def _differences(settings: Mapping[str, Any], usual: Mapping[str, Any]) -> Settings:
    changed: Settings = {}
    for key, value in settings.items():
        if isinstance(value, dict) and isinstance(usual.get(key), dict):
            if inner := _differences(value, usual[key]):
                changed[key] = inner
        elif key not in usual or repr(value) != repr(usual[key]):  # 1 is not 1.0 here
            changed[key] = value
    return changed


def _experiment_file(composer: Composer, overrides: Sequence[str], command: str) -> str:
    config, plain = composer.compose(overrides), composer.compose([])
    settings = composer.settings(config)
    chosen, usual = config.hydra.runtime.choices, plain.hydra.runtime.choices
    groups: dict[str, Any] = {
        group: option
        for group, option in chosen.items()
        if option != usual.get(group) and group != "experiment" and not group.startswith("hydra")
    }
    if list(settings["features"]) != list(plain.features):
        listed = composer.hydra.config_loader.get_group_options("features")
        groups["features"] = [name for name in settings["features"] if name in listed]
    lines = [
        f"{g}=[{','.join(o)}]" if isinstance(o, list) else f"{g}={o}" for g, o in groups.items()
    ]
    values = _differences(settings, composer.settings(composer.compose(lines)))
    content = {
        "defaults": [
            {f"override /{group.replace('@', '@_global_.')}": option}
            for group, option in groups.items()
        ],
        **{key: value for key, value in values.items() if key not in _NOT_OF_THE_PARSER},
    }
    opening = f"# @package _global_\n# The parser that depx advise chose.\n#   {command}\n"
    return opening + yaml.safe_dump(content, allow_unicode=True, sort_keys=False)


def winner_file(composer: Composer, point: Point) -> bytes:
    path = Path(point.config.read(RunKeys).output or "", names.WINNER).as_posix()
    is_plain = shlex.quote(path) == path and not set(path) & set(",=@")
    again = composer.command("run", [f"experiment={path if is_plain else quoted(path)}"])
    return _experiment_file(composer, point.overrides, again).encode()
