"""One point of a sweep: its settings, the plan that they come to, and where its results go."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from depx.planning.choices import plan_of
from depx.process.credentials import redact
from depx.recipes.method import Plan
from depx.settings.axes import ANY, ITEM, item_name, rounded
from depx.settings.common import AblationKeys, CacheKeys, RunKeys
from depx.settings.sections import Config, Settings, walk
from depx.stages.cache import Cache
from depx.stages.steps import digest

_LONGEST_FOLDER_NAME = 150


@dataclass
class Point:
    settings: Settings
    plan: Plan
    located: Mapping[str, Any]  # the paths that each data key came to
    keys_read: Collection[str]  # in planning
    overrides: Sequence[str]
    axes: dict[str, str] = field(default_factory=dict)  # the swept keys, and this point's values
    index: int = 0
    outputs: list[Path] = field(default_factory=list)
    is_advised: bool = False  # whether `depx advise` adds its files to the outputs

    def __post_init__(self) -> None:
        # Made absolute here, since a launcher's job may not share this working directory.
        self.cache_dir = self.config.read(CacheKeys).folder

    @staticmethod
    def of(
        settings: Settings,
        overrides: Sequence[str],
        axes: Mapping[str, str] | None = None,
        located: Mapping[str, Any] | None = None,
    ) -> Point:
        """Plan a point. The settings that it keeps, and logs, have the tags that will run."""
        config = Config(settings, located)
        plan = plan_of(config)
        settings = with_tags(settings, "predicted" if plan.parser.predicted else "gold")
        point = Point(settings, plan, config.located, config.keys_read, overrides, dict(axes or {}))
        if output := config.read(RunKeys).output:
            point.outputs.append(Path(output).expanduser().resolve() / folder_name(point.axes))
        return point

    @property
    def config(self) -> Config:
        return Config(self.settings, self.located)

    @property
    def name(self) -> str:
        leaves_out = self.config.read(AblationKeys).mode == "leave_out"
        shown = [
            item_name(value, leaves_out) if key == ITEM else f"{key}={rounded(value)}"
            for key, value in self.axes.items()
            if value != ANY
        ]
        return " ".join(shown) or name_of(self.overrides)

    @property
    def inputs(self) -> list[Path]:
        """The data that it reads, and any experiment file that it was given by its path."""
        values = (line.partition("=") for line in self.overrides)
        experiments = [Path(v.strip("'\"")).absolute() for k, _, v in values if k == "experiment"]
        return [*paths_in(dict(self.located)), *experiments]

    @property
    def workers(self) -> int | None:
        return self.config.read(RunKeys).workers

    def open_cache(self) -> Cache:
        return Cache(self.cache_dir, self.config.read(RunKeys).engine)


def with_tags(settings: Settings, tags: str) -> Settings:
    return {**settings, "data": {**settings["data"], "tags": tags}}


def without_places(overrides: Sequence[str]) -> list[str]:
    """Leave out the overrides that only say where a run is computed and kept."""
    places = ("hydra", "tracking", "cache.", "output=", "overwrite=", "workers=")
    return [override for override in overrides if not override.lstrip("+").startswith(places)]


def name_of(overrides: Sequence[str]) -> str:
    return " ".join(without_places(overrides)) or "defaults"


def folder_name(axes: Mapping[str, str]) -> str:
    name = ",".join(f"{key}={redact(value)}" for key, value in axes.items())
    safe = re.sub(r"[^\w.,=+\[\]-]", "_", name)
    if safe != name or len(safe) > _LONGEST_FOLDER_NAME:
        safe = f"{safe[:_LONGEST_FOLDER_NAME]}-{digest(name)[:6]}"
    return safe


def paths_in(located: Any) -> list[Path]:
    """Give the files and folders among a record of what keys came to."""
    paths = (Path(value) for value in walk(located) if isinstance(value, str))
    return [path for path in paths if path.is_absolute()]
