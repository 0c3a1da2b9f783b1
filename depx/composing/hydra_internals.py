"""Every use of Hydra's private names, which are stable only within 1.3.

Its public API cannot add a kind of config source, hand a launcher points that are planned already,
or run inside another Hydra program.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy

from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.hydra import Hydra
from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import create_config_search_path
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.plugins import Plugins
from hydra.core.singleton import Singleton
from hydra.plugins.config_source import ConfigSource
from hydra.types import HydraContext
from omegaconf import DictConfig
from omegaconf.basecontainer import BaseContainer

__all__ = ["FileConfigSource", "Hydra", "hydra_context", "isolated", "start"]


def start(sources: Sequence[type[ConfigSource]], places: Sequence[str]) -> Hydra:
    """A Hydra that looks for configs in its own places, and then in these."""
    version.setbase("1.3")
    GlobalHydra.instance().clear()
    search_path = create_config_search_path(None)
    assert isinstance(search_path, ConfigSearchPathImpl)
    for source in sources:
        SourcesRegistry.instance().register(source)
    for place in places:
        search_path.append("depx", place)
    # Hydra wants its schema source last.
    search_path.config_search_path.sort(key=lambda element: element.provider == "schema")
    return Hydra.create_main_hydra2("depx", search_path)


def hydra_context(hydra: Hydra, config: DictConfig) -> HydraContext:
    return HydraContext(config_loader=hydra.config_loader, callbacks=Callbacks(config))


@contextmanager
def isolated() -> Iterator[None]:
    """Hydra keeps its state in singletons. Leave those of the calling program as they are."""
    plugins = Plugins.instance()  # first: finding them adds to the store, and only once
    theirs, resolvers = dict(Singleton._instances), dict(BaseContainer._resolvers)
    ours = {cls: deepcopy(cls.instance()) for cls in (ConfigStore, SourcesRegistry)}
    Singleton._instances = {**ours, Plugins: plugins}  # type: ignore[dict-item]
    try:
        yield
    finally:
        Singleton._instances, BaseContainer._resolvers = theirs, resolvers
