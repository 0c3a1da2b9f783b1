"""From a command line to the points of a sweep: expanded, checked, and each distinct one once."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, ListConfig, OmegaConf

from depx.composing.compose import Composer, key_of, overridden, quoted
from depx.planning.choices import is_of_a_choice
from depx.planning.point import Point, with_tags
from depx.process.errors import DepxError, Impossible, one_of
from depx.process.progress import log
from depx.settings import feature_sets
from depx.settings.axes import ANY, BASELINE, ITEM, VARIANT
from depx.settings.common import AblationKeys, DataKeys
from depx.settings.sections import COPIES, SECTIONS, Config, Settings, declared_default, freeze
from depx.stages.steps import described, digest

MAX_POINTS = 10_000
# Keys that take a list, though their default is none; and those that take a list of lists.
_MAY_BE_LISTS = (
    *(f"data.{key}" for key in ("train", "dev", "test", "raw", "bitext", "source", "source_raw")),
    *("data.lexicon", "data.guide", "translation.dev", "translation.test"),
    *("neural.inputs", "neural.encoder_layers"),
)
_MAY_NEST = ("data.bitext", "features.bilingual.drop")
_SET_KEY = re.compile(r"[+~]*features\.(\w+)\.")


class Cell(NamedTuple):
    overrides: list[str]
    axes: dict[str, str]


class Composed(NamedTuple):
    cell: Cell
    config: DictConfig
    settings: Settings


@dataclass
class Grid:
    points: list[Point]
    skipped: list[tuple[str, str]]  # a name, and why
    repeats: int
    unread: list[str]  # settings that the chosen options of no point read
    config: DictConfig  # the first point's, whose `hydra` node launches the sweep

    def check_all_is_read(self) -> None:
        if self.unread:
            raise DepxError(
                f"{self.unread[0]} would change nothing, since the options that are chosen do not "
                "read that key. Leave it out, or choose an option that reads it."
            )


def _values(override: Override) -> list[str]:
    if not override.is_sweep_override():
        return [override.get_value_element_as_str()]
    if not override.is_discrete_sweep():
        raise DepxError(
            f"{override.input_line} is no list of values. Search it with hydra/sweeper=optuna."
        )
    return list(itertools.islice(override.sweep_string_iterator(), MAX_POINTS + 1))


def _product(composer: Composer, cell: Cell, lines: Sequence[str]) -> list[Cell]:
    """Cross a cell with more overrides. Where it already sets a key, it wins."""
    taken = {override.key_or_group for override in composer.parse(cell.overrides)}
    parsed = {o.get_key_element(): o for o in composer.parse(lines) if o.key_or_group not in taken}
    lists = {key: [""] if o.is_delete() else _values(o) for key, o in parsed.items()}
    if math.prod(map(len, lists.values())) > MAX_POINTS:
        raise DepxError(
            f"this grid is over the limit of {MAX_POINTS:,} points. Split it, or use "
            f"hydra/sweeper=optuna."
        )
    for key, override in parsed.items():
        if override.is_sweep_override() and key.startswith(("hydra", "tracking")):
            raise DepxError(f"{key} cannot be swept: one sweep has one launcher and one store.")
    cells = []
    for values in itertools.product(*lists.values()):
        chosen = dict(zip(lists, values, strict=True))
        overrides = [
            key if parsed[key].is_delete() else f"{key}={value}" for key, value in chosen.items()
        ]
        axes = {
            key.lstrip("+"): _plain(value)
            for key, value in chosen.items()
            if parsed[key].is_sweep_override()
        }
        cells.append(Cell(cell.overrides + overrides, cell.axes | axes))
    return cells


def _plain(value: str) -> str:
    value = {"True": "true", "False": "false", "None": "null"}.get(value, value)
    return value[1:-1].replace("\\'", "'") if value[:1] in ("'", '"') else value.replace("\\", "")


def _compose(composer: Composer, cell: Cell) -> tuple[Cell, DictConfig]:
    """Where `features` is swept, a set's own keys do not apply to the points without that set."""
    try:
        return cell, composer.compose(cell.overrides)
    except DepxError:
        if not cell.axes.keys() & {"features", "experiment"}:
            raise
    used = composer.compose([o for o in cell.overrides if not _SET_KEY.match(o)]).features
    unused = set(composer.hydra.config_loader.get_group_options("features")) - set(used)
    kept = [o for o in cell.overrides if not ((match := _SET_KEY.match(o)) and match[1] in unused)]
    return Cell(kept, cell.axes), composer.compose(kept)


def _as_sweep(config: DictConfig, key: str, value: Any) -> str:
    """A YAML list is the values to sweep, unless the key itself takes such a list."""
    if not isinstance(value, ListConfig) or not value:
        return str(value)
    name = key.lstrip("+")
    takes_list = name == "features" or isinstance(OmegaConf.select(config, name), ListConfig)
    takes_list |= name in _MAY_BE_LISTS
    is_nested = all(isinstance(item, ListConfig) for item in value)
    if takes_list and (not is_nested or name in _MAY_NEST):
        return str(value)
    return ",".join(map(_as_override, value))


def _as_override(value: Any) -> str:
    if isinstance(value, ListConfig):
        return f"[{','.join(map(_as_override, value))}]"
    if isinstance(value, str) and not re.fullmatch(r"[\w./-]+", value):
        return quoted(value)
    return "null" if value is None else str(value)


def _check_unset(config: DictConfig, item: feature_sets.Item, swept: Sequence[str]) -> None:
    for key, value in item.settings.items():
        usual = OmegaConf.select(config, key)
        if key in swept or value == (usual.get("name") if isinstance(usual, DictConfig) else usual):
            raise DepxError(
                f"ablation.over sets {key}, so it must be neither swept nor set to that value "
                "elsewhere: the rows without it would be no different."
            )


def _variants(composer: Composer, cell: Cell, config: DictConfig) -> list[Cell]:
    """These are swept first, since each brings its own further axes."""
    swept = (config.hydra.sweeper.get("params") or {}).get(VARIANT)
    lines = [f"{VARIANT}={_as_sweep(config, VARIANT, swept)}"]
    return _product(composer, cell, lines) if swept else [cell]


def _variant_of(cell: Cell, config: DictConfig) -> str | None:
    names = [_plain(line.partition("=")[2]) for line in cell.overrides if key_of(line) == VARIANT]
    name = names[-1] if names else config.variant
    if name in (None, "null"):
        return None
    if not config.variants:
        raise DepxError(f"{VARIANT}={name} needs an experiment file that has `variants`.")
    one_of(VARIANT, name, config.variants)
    if not isinstance(config.variants[name], DictConfig):
        raise DepxError(f"variants.{name} must give keys their values, as `paper` does.")
    return name


def _experiment_axes(composer: Composer, cell: Cell, config: DictConfig) -> list[str]:
    """The sweep that a cell's experiment file, variant and ablation ask for."""
    params = dict(config.hydra.sweeper.get("params") or {})
    if variant := _variant_of(cell, config):
        params |= dict(config.variants[variant])
    if config.scale == "paper":
        params |= dict(config.paper)
    lines = [f"{key}={_as_sweep(config, key, value)}" for key, value in params.items()]
    if config.ablation.over:
        rows = feature_sets.items(Config(composer.settings(config)))
        for item in rows.values():
            _check_unset(config, item, [*cell.axes, *params])
        names = (quoted(name) for name in (BASELINE, *rows))
        lines = [
            f"{ITEM}={','.join(names)}",
            f"seed={','.join(map(str, config.ablation.seeds))}",
            *lines,
        ]
        if missing := [s for item in rows.values() for s in item.sets if s not in config.features]:
            lines.append(f"features=[{','.join(dict.fromkeys([*config.features, *missing]))}]")
    return lines


def _with_ablated_settings(cell: Cell, ablation: Config) -> Cell:
    item = cell.axes.get(ITEM) or ablation.read(AblationKeys).item or BASELINE
    settings = feature_sets.ablated_settings(ablation, item)
    lines = [f"{key}={_as_override(value)}" for key, value in settings.items()]
    return Cell(overridden(cell.overrides, lines), cell.axes)


def _cells(composer: Composer, overrides: Sequence[str]) -> Iterator[Cell]:
    configs: dict[str | None, DictConfig] = {}  # by the experiment
    sweeps: dict[tuple[str | None, ...], tuple[list[str], Config | None]] = {}  # and the variant
    for typed in _product(composer, Cell([], {}), overrides):
        if (experiment := typed.axes.get("experiment")) not in configs:
            shared = [o for o in typed.overrides if not _SET_KEY.match(o)]
            configs[experiment] = composer.compose(shared)
        config = configs[experiment]
        for cell in _variants(composer, typed, config):
            if (choice := (experiment, cell.axes.get(VARIANT))) not in sweeps:
                ablation = Config(composer.settings(config)) if config.ablation.over else None
                sweeps[choice] = _experiment_axes(composer, cell, config), ablation
            axes, ablation = sweeps[choice]
            for point in _product(composer, cell, axes) if axes else [cell]:
                yield _with_ablated_settings(point, ablation) if ablation else point


def _planned(composed: Composed) -> Point | Impossible:
    cell, _, settings = composed
    try:
        point = Point.of(settings, cell.overrides, cell.axes)
    except Impossible as error:
        return error
    if "data.tags" in cell.axes and _has_raised_tags(composed, point):
        return Impossible("this point has no gold tags to read. It runs with data.tags=predicted.")
    return point


def _has_raised_tags(composed: Composed, point: Point | Impossible) -> bool:
    """Whether the point predicts its tags, though its settings say gold."""
    is_gold = not Config(composed.settings).read(DataKeys).predicts_tags
    return is_gold and isinstance(point, Point) and point.plan.parser.predicted


def _with_shared_tags(grid: list[Composed]) -> list[Point | Impossible]:
    """If one point must predict its tags, all do, or rows would differ in more than their axes."""
    points = list(map(_planned, grid))
    raised = list(map(_has_raised_tags, grid, points))
    if all(raised) or not any(raised):
        return points
    log.info("Some points can only predict their tags, so all of them run with data.tags=predicted")
    return [
        point
        if "data.tags" in composed.cell.axes
        else _planned(composed._replace(settings=with_tags(composed.settings, "predicted")))
        for composed, point in zip(grid, points, strict=True)
    ]


def _merge(first: Point, repeat: Point) -> None:
    """One point stands for both. An axis that alone tells them apart makes no difference to it."""
    first.outputs += repeat.outputs
    differing = [key for key, value in first.axes.items() if repeat.axes.get(key) != value]
    # Equal by way of another axis's value (N = 0 is no DLM): then neither axis is "any".
    if sum(first.axes[key] != ANY for key in differing) == 1:
        first.axes |= dict.fromkeys(differing, ANY)


def _unread(points: Sequence[Point], defaults: Settings) -> list[str]:
    """Find the settings of a choice, other than their defaults, that no point reads."""
    usual, read = dict(_flat(defaults)), {key for point in points for key in point.keys_read}
    return [
        f"{key}={value}"
        for point in points
        for key, value in _flat(point.settings)
        if is_of_a_choice(key) and key not in read
        if value != usual.get(key) and freeze(value) != declared_default(key)
    ]


def _flat(settings: Settings, section: str = "") -> Iterator[tuple[str, Any]]:
    """Give each key with its value. A mapping that is one key's value stays whole."""
    for name, value in settings.items():
        is_section = section + name in SECTIONS or section + name in COPIES or name == "learner"
        if is_section and isinstance(value, dict):
            yield from _flat(value, f"{section}{name}.")
        else:
            yield section + name, value


def expand(composer: Composer, overrides: Sequence[str]) -> Grid:
    cells = list(itertools.islice(_cells(composer, overrides), MAX_POINTS + 1))
    if len(cells) > MAX_POINTS:
        raise DepxError(f"this grid is over the limit of {MAX_POINTS:,} points.")
    grid: list[Composed] = []
    for cell in cells:
        cell, config = _compose(composer, cell)
        # One config serves for all that share a launcher: each takes a megabyte.
        shared = next((c.config for c in grid if _launcher(c.config) == _launcher(config)), config)
        grid.append(Composed(cell, shared, composer.settings(config)))
    distinct: dict[str, Point] = {}
    skipped, configs, possible = [], [], []
    for (cell, config, _), point in zip(grid, _with_shared_tags(grid), strict=True):
        if isinstance(point, Impossible):
            if len(grid) == 1:
                raise point
            skipped.append((" ".join(f"{k}={v}" for k, v in cell.axes.items()), str(point)))
            continue
        configs.append(config)
        possible.append(point)
        point.index = len(distinct)
        first = distinct.setdefault(digest(described(point.plan)), point)
        if first is not point:
            _merge(first, point)
    if not distinct:
        reasons = "\n".join(f"  {name}: {why}" for name, why in skipped)
        raise DepxError(f"no point of this grid is possible:\n{reasons}")
    if len(set(map(_launcher, configs))) > 1:
        raise DepxError(
            "these experiments ask for different launchers. Choose one with hydra/launcher=NAME."
        )
    unread = _unread(possible, composer.defaults())
    return Grid(list(distinct.values()), skipped, len(configs) - len(distinct), unread, configs[0])


def _launcher(config: DictConfig) -> str:
    return config.hydra.launcher._target_
