"""Expand a command line, its experiment file and its ablation into the cells of a grid."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, ListConfig, OmegaConf

from depx.composing.compose import Composer, key_of, overridden, quoted
from depx.process.errors import DepxError, one_of
from depx.settings import feature_sets
from depx.settings.axes import BASELINE, ITEM, VARIANT, Cell, Composed
from depx.settings.common import AblationKeys
from depx.settings.sections import Config, Settings

MAX_POINTS = 10_000
# Keys that take a list, though their default is none; and those that take a list of lists.
_MAY_BE_LISTS = (
    *(f"data.{key}" for key in ("train", "dev", "test", "raw", "bitext", "source", "source_raw")),
    *("data.lexicon", "data.guide", "translation.dev", "translation.test"),
    *("neural.inputs", "neural.encoder_layers"),
)
_MAY_NEST = ("data.bitext", "features.bilingual.drop")
_OF_A_WHOLE_SWEEP = ("hydra", "tracking", "cache.", "workers")
_SET_KEY = re.compile(r"[+~]*features\.(\w+)\.")


class Grid(NamedTuple):
    """A sweep as it is composed."""

    cells: list[Composed]
    defaults: Settings  # without any override
    config: DictConfig  # the first cell's, whose `hydra` node launches the sweep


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
        if override.is_sweep_override() and key.lstrip("+").startswith(_OF_A_WHOLE_SWEEP):
            raise DepxError(f"{key} cannot be swept: a sweep has one launcher, cache and store.")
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


def _compose(composer: Composer, cell: Cell) -> tuple[Composed, DictConfig]:
    """Where `features` is swept, a set's own keys do not apply to the points without that set."""
    try:
        settings, config = composer.varied(cell.overrides, cell.axes)
    except DepxError:
        if not cell.axes.keys() & {"features", "experiment"}:
            raise
        used = composer.varied([o for o in cell.overrides if not _SET_KEY.match(o)], cell.axes)[0]
        unused = set(composer.options_of("features")) - set(used["features"])
        kept = [o for o in cell.overrides if not ((key := _SET_KEY.match(o)) and key[1] in unused)]
        cell, (settings, config) = Cell(kept, cell.axes), composer.varied(kept, cell.axes)
    return Composed(cell, settings), config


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


def compose(composer: Composer, overrides: Sequence[str]) -> Grid:
    """Compose the settings of each cell of a sweep."""
    cells = list(itertools.islice(_cells(composer, overrides), MAX_POINTS + 1))
    if len(cells) > MAX_POINTS:
        raise DepxError(f"this grid is over the limit of {MAX_POINTS:,} points.")
    composed, launchers = [], set()
    for cell, config in (_compose(composer, cell) for cell in cells):
        composed.append(cell)
        launchers.add(config.hydra.launcher._target_)
    if len(launchers) > 1:
        raise DepxError(
            "these experiments ask for different launchers. Choose one with hydra/launcher=NAME."
        )
    return Grid(composed, composer.defaults(), composer.compose(composed[0].cell.overrides))
