"""Where Hydra finds configs: the shipped folders, the user's, and options made up on demand."""

from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path

from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.hydra import Hydra
from hydra.core.config_store import ConfigStore
from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf

from depx.composing import hydra_internals, yaml_files
from depx.composing.schema import schema_of
from depx.corpus import catalogue
from depx.process import plugins
from depx.process.errors import DepxError

_PACKAGE = Path(__file__).parents[1]
SHIPPED = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent


class Folder(FileConfigSource):
    """Hydra's own kind of source, with a more forgiving reader."""

    default_package: str | None = None

    @staticmethod
    def scheme() -> str:
        return "folder"

    def _file_of(self, config_path: str) -> Path:
        """Hydra adds `.yaml` to any other name, even to one that ends in `.yml`."""
        path = Path(self.path, self._normalize_file_name(config_path))
        short = path.with_name(path.stem.removesuffix(".yml") + ".yml")
        return short if short.is_file() and not path.is_file() else path

    def is_config(self, config_path: str) -> bool:
        return self._file_of(config_path).is_file()

    def load_config(self, config_path: str) -> ConfigResult:
        group = config_path.rpartition("/")[0].replace("/", ".")
        config, package = yaml_files.read(self._file_of(config_path), self.default_package or group)
        header = {"package": package or self.default_package}
        return ConfigResult(self.provider, f"{self.scheme()}://{self.path}", config, header)


class Experiments(Folder):
    """A folder of any name, served as the group `experiment`."""

    default_package = "_global_"

    @staticmethod
    def scheme() -> str:
        return "experiments"

    @staticmethod
    def _within(config_path: str) -> str | None:
        group, _, rest = config_path.partition("/")
        return rest if group == "experiment" else None

    def load_config(self, config_path: str) -> ConfigResult:
        return super().load_config(self._within(config_path) or "")

    def is_group(self, config_path: str) -> bool:
        rest = self._within(config_path)
        return not config_path or (rest is not None and super().is_group(rest))

    def is_config(self, config_path: str) -> bool:
        return bool(rest := self._within(config_path)) and super().is_config(rest or "")

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        if not config_path:
            return [] if results_filter == ObjectType.CONFIG else ["experiment"]
        folder = Path(self.path, self._within(config_path) or "")
        files = [] if results_filter == ObjectType.GROUP else folder.rglob("*.y*ml")
        return sorted(path.relative_to(folder).with_suffix("").as_posix() for path in files)


class ExperimentFiles(Experiments):
    """`experiment=PATH.yaml`, for a file anywhere."""

    @staticmethod
    def scheme() -> str:
        return "experiment-files"

    def is_group(self, config_path: str) -> bool:
        return not config_path

    def is_config(self, config_path: str) -> bool:
        return config_path.endswith((".yaml", ".yml")) and super().is_config(config_path)

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        return []


class Names(ConfigSource):
    """`data=NAME` for any name, and `decoder=NAME` for a plug-in: options that only set a name."""

    @staticmethod
    def scheme() -> str:
        return "names"

    def load_config(self, config_path: str) -> ConfigResult:
        name = config_path.partition("/")[2].removesuffix(".yaml")
        return ConfigResult(
            self.provider, "names://", OmegaConf.create({"name": name}), {"package": None}
        )

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return config_path in ("", "data", "decoder")

    def is_config(self, config_path: str) -> bool:
        group, _, name = config_path.removesuffix(".yaml").partition("/")
        return bool(name) and (
            group == "data" or (group == "decoder" and name in plugins.names("decoders"))
        )

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        if results_filter == ObjectType.GROUP or not config_path:
            return []
        return catalogue.local_names() if config_path == "data" else plugins.names("decoders")


def start_hydra(config_dir: str | None) -> Hydra:
    """The first folder that has an option wins: the user's, then plug-ins', then depx's."""
    folders = [Path(config_dir).absolute()] if config_dir else []
    if folders and not folders[0].is_dir():
        raise DepxError(f"--config-dir {config_dir} is not a folder.")
    for point in entry_points(group="depx.conf"):
        spec = find_spec(point.module)
        folders += [Path(place) for place in (spec and spec.submodule_search_locations) or ()]
    ConfigStore.instance().store("schema", schema_of(""))
    places = [f"folder://{folder}" for folder in [*folders, SHIPPED / "conf"]]
    places.append(f"experiment-files://{Path.cwd()}")  # a file wins over an experiment so named
    for parent in dict.fromkeys([*folders, Path.cwd(), SHIPPED]):
        if (parent / "experiments").is_dir():
            places.append(f"experiments://{parent / 'experiments'}")
    places.append("names://")
    return hydra_internals.start([Folder, Experiments, ExperimentFiles, Names], places)
