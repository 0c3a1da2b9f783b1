"""Compose one config with Hydra, turning its errors into ones that say what would be valid."""

import re
import shlex
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from functools import cache, lru_cache
from typing import Any, cast

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, OverrideType, Quote, QuotedString
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import ConfigAttributeError, ConfigKeyError, OmegaConfBaseException

from depx.composing.schema import as_typed, schema_of
from depx.composing.search_path import start_hydra
from depx.process.errors import DepxError, suggest
from depx.settings.sections import Settings

_EXTRAS = {
    "hydra/sweeper/optuna": "optuna",
    "hydra/launcher/ray": "ray",
    "hydra/launcher/submitit": "slurm",
}
_REMEMBERED = 64  # configs, of a megabyte each

_DEFAULTS: dict[tuple[str | None, str], Settings] = {}  # by folder and name of the config
# A default for the first key would clash with the user's choice of one of the others.
_TIED_TO = {"order": ("parser.name", "decoder.name"), "features": ("parser.name",)}


def _resolved(value: Any) -> Any:
    if not OmegaConf.is_config(value):
        return value
    return OmegaConf.to_container(value, resolve=True, throw_on_missing=True)


class _Base:
    """A composed config, in which plain values can be changed at a fraction of composing's cost."""

    def __init__(self, config: DictConfig, settings: Settings) -> None:
        self.config, self._settings = config, settings
        unresolved = cast(Settings, OmegaConf.to_container(config))
        self._interpolated = {name for name in settings if "${" in str(unresolved[name])}

    def varied(self, values: Mapping[str, Any]) -> Settings:
        """Give the settings with other values. They share the sections that stay the same."""
        for key, value in values.items():
            OmegaConf.update(self.config, key, value)
        changed = self._interpolated | {key.partition(".")[0] for key in values}
        return self._settings | {name: _resolved(self.config[name]) for name in changed}


class Composer:
    """Hydra, with depx's configs and the user's."""

    def __init__(self, config_dir: str | None = None, config_name: str | None = None) -> None:
        self.name = config_name or "config"
        self.folder, self.hydra = config_dir, start_hydra(config_dir)
        # Composing costs ten times a copy, and a command asks for some configs again and again.
        self._composed = lru_cache(_REMEMBERED)(self._compose)
        self._bases: dict[tuple[str, ...], _Base | str] = {}
        self._parsed, self.options_of = cache(self._parse), cache(self._options_of)

    def command(self, name: str, arguments: Sequence[str]) -> str:
        """A command line that finds the same configs, quoted for a shell."""
        flags = ["--config-dir", self.folder] if self.folder else []
        if self.name != "config":
            flags += ["--config-name", self.name]
        return shlex.join(["depx", name, *flags, *arguments])

    def parse(self, overrides: Sequence[str]) -> list[Override]:
        return list(map(self._parsed, overrides))

    def _parse(self, override: str) -> Override:
        with self.clear_errors():
            parser = OverridesParser.create(self.hydra.config_loader)
            return parser.parse_overrides([as_typed(override)])[0]

    def _options_of(self, group: str) -> list[str]:
        return self.hydra.config_loader.get_group_options(group)

    def compose(self, overrides: Sequence[str], mode: RunMode = RunMode.RUN) -> DictConfig:
        return deepcopy(self._composed(tuple(overrides), mode))

    def varied(
        self, overrides: Sequence[str], swept: Collection[str]
    ) -> tuple[Settings, DictConfig]:
        """Give a cell's settings, and a config that differs from its own in plain values only.

        Hydra composes once for all the cells that differ in no more than that.
        """
        values = self._plain_values(overrides, swept)
        shape = tuple(key_of(line) if key_of(line) in values else line for line in overrides)
        if shape not in self._bases:
            if len(self._bases) > _REMEMBERED:
                self._bases.pop(next(iter(self._bases)))
            try:
                config = self.compose(overrides)
            except DepxError as error:
                self._bases[shape] = str(error)
            else:
                self._bases[shape] = _Base(config, self.settings(config))
        if isinstance(base := self._bases[shape], str):
            raise DepxError(base)
        with self.clear_errors(overrides):
            return base.varied(values), base.config

    def _plain_values(self, overrides: Sequence[str], swept: Collection[str]) -> dict[str, Any]:
        """Find the swept keys that are set to a number or a text, and by no other override."""
        values: dict[str, Any] = {}
        for override in self.parse(overrides):
            key, value = override.key_or_group, override.value()
            if self.options_of(key) or override.package:  # a choice from a group
                continue
            values = {k: v for k, v in values.items() if not f"{k}.".startswith(f"{key}.")}
            is_plain = isinstance(value, int | float | str) and "$" not in str(value)
            if key in swept and is_plain and override.type is OverrideType.CHANGE:
                values[key] = value
        return values

    def _compose(self, overrides: tuple[str, ...], mode: RunMode) -> DictConfig:
        with self.clear_errors(overrides):
            lines = list(map(as_typed, overrides))
            return self.hydra.config_loader.load_configuration(self.name, lines, mode)

    def settings(self, config: DictConfig) -> Settings:
        """The job's config as plain values."""
        with self.clear_errors():
            settings = {str(key): _resolved(config[key]) for key in config if key != "hydra"}
            if any(override.startswith("+") for override in config.hydra.overrides.task):
                OmegaConf.merge(schema_of(""), settings)  # a + slips past the schema
        return settings

    def defaults(self) -> Settings:
        """Give the settings without any override, which are composed once in a process."""
        if (self.folder, self.name) not in _DEFAULTS:
            _DEFAULTS[self.folder, self.name] = self.settings(self.compose([]))
        return _DEFAULTS[self.folder, self.name]

    @contextmanager
    def clear_errors(self, overrides: Sequence[str] = ()) -> Iterator[None]:
        try:
            yield
        except MissingConfigException as error:
            if extra := _EXTRAS.get((error.missing_cfg_file or "").partition("_")[0]):
                raise DepxError(
                    f"{error.missing_cfg_file} needs the extra {extra}: pip install '.[{extra}]'."
                ) from None
            group, _, option = (error.missing_cfg_file or "").partition("/")
            if not option or not (options := self.options_of(group)):
                raise DepxError(str(error).split("\n\n")[0]) from None
            raise DepxError(
                f"{group}={option} does not exist. {suggest(option, options)}"
            ) from None
        except OverrideParseException as error:
            raise DepxError(
                f"cannot read the override {error.override!r}. Write key=value, with a value that "
                "has unusual characters in two pairs of quotes: "
                "\"data.train='my file (2).conllu'\"."
            ) from None
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            where = f"{mark.name}:{mark.line + 1}: " if mark else ""
            raise DepxError(f"{where}bad YAML: {getattr(error, 'problem', error)}.") from None
        except (HydraException, OmegaConfBaseException) as error:
            raise DepxError(self._explain(error, overrides)) from None

    def _explain(self, error: Exception, overrides: Sequence[str]) -> str:
        cause = error.__cause__ or error.__context__ or error
        source = re.match(r"In '[^']+': ", str(error))
        where = source[0] if source else ""
        if match := re.match(
            r"Could not override '([^']+)'\.\s+To append to your config", str(error)
        ):
            key = match[1]
        elif isinstance(cause, ConfigKeyError | ConfigAttributeError) and cause.full_key:
            key = cause.full_key
        elif isinstance(cause, OmegaConfBaseException):
            return f"{where}{cause.full_key or 'config'}: {str(cause).splitlines()[0].rstrip('.')}."
        else:
            return str(error).strip()
        rest = [] if source else [o for o in overrides if o.split("=")[0].lstrip("+") != key]
        node, path = self.compose(rest, RunMode.MULTIRUN), key.split(".")
        while len(path) > 1 and isinstance(node.get(path[0]), DictConfig):
            node = node[path.pop(0)]
        prefix = key.removesuffix(".".join(path))
        if prefix == "features." and path[0] in self.options_of("features"):
            return f"{key} is set, but {path[0]} is not in use. Add 'features=[base,{path[0]}]'."
        if prefix and len(path) == 1 and path[0] not in node and path[0] in self.defaults():
            return f"{where}there is no key {key}. Did you mean {path[0]}?"
        valid = [prefix + str(name) for name in node]
        return f"{where}there is no key {key}. {suggest(prefix + path[0], valid)}"


def quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def overridden(overrides: Sequence[str], changes: Sequence[str]) -> list[str]:
    changed = set(map(key_of, changes))
    return [*(line for line in overrides if key_of(line) not in changed), *changes]


def with_defaults(
    composer: Composer, overrides: Sequence[str], defaults: Sequence[str]
) -> list[str]:
    """Add each default whose key the overrides, and any experiment among them, leave alone."""
    if swept := [o.input_line for o in composer.parse(overrides) if o.is_sweep_override()]:
        raise DepxError(f"{swept[0]} gives several values, and this command takes one.")
    plain = composer.compose([])
    chosen = composer.compose([o for o in overrides if not key_of(o).startswith("features.")])
    typed_keys = set(map(key_of, overrides))

    def is_set(key: str) -> bool:
        return key in typed_keys or OmegaConf.select(plain, key) != OmegaConf.select(chosen, key)

    keys = {line: (key_of(line), *_TIED_TO.get(key_of(line), ())) for line in defaults}
    return [*overrides, *(line for line in defaults if not any(map(is_set, keys[line])))]
