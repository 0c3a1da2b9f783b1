import os
import shutil
from contextlib import chdir

import platformdirs
import pytest
from helpers import FIXTURES, STARTER, depx
from huggingface_hub import constants
from hypothesis import settings
from loopback_hub import running_hub

from depx.model import locating
from depx.process import devices, runtime
from depx.recording import store

for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME"):
    os.environ.pop(name, None)
# A run has one worker unless a test asks for more: the tests themselves fill the cores.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"
runtime.configure()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DEPX_DATA", raising=False)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "share"))
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda name: tmp_path / "cache" / name)
    # Nothing listens here, so no test can reach the real server.
    monkeypatch.setenv("DEPX_UD_URL", "http://127.0.0.1:9")
    monkeypatch.setenv("DEPX_OPUS_URL", "http://127.0.0.1:9")


@pytest.fixture(scope="session", autouse=True)
def stores_are_copied(tmp_path_factory):
    """MLflow takes seconds to make a database. The walks through the docs still make their own."""
    create, empty = store._create, tmp_path_factory.mktemp("store") / "empty.db"

    def copy(database, artifacts):
        if not empty.exists():
            create(empty, empty.with_name(artifacts.name))
        shutil.copy(empty, database)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(store, "_create", copy)
        yield


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    """A folder in which a sweep and a plain-text model have been run on the starter set."""
    folder, before = tmp_path_factory.mktemp("lab"), os.getcwd()  # noqa: PTH109
    os.chdir(folder)
    try:
        depx(
            "run",
            "data=starter_en",
            "data.tags=predicted",
            "tagger.folds=3",
            "features=[base,dlm]",
            "output=text",
        )
        depx(
            "run",
            "-m",
            "data=starter_en",
            "data.tags=gold",
            "order=first,grandchild",
            "seed=0,1",
            "output=out",
        )
    finally:
        os.chdir(before)
    return folder


@pytest.fixture(scope="session")
def model(lab):
    return lab / "out" / "order=grandchild,seed=0" / "model"


@pytest.fixture(scope="session")
def text_model(lab):
    return lab / "text" / "model"


@pytest.fixture
def lab_cache(lab):
    """The override that reuses the lab's cached stages."""
    return f"cache.dir={lab}/.depx/cache"


@pytest.fixture
def shared(lab_cache):
    """Overrides for the lab's data and stages. numba gives the same models as JAX, and sooner."""
    return ["data=starter_en", "data.tags=gold", lab_cache, "engine=numba"]


@pytest.fixture(scope="session", autouse=True)
def hub_cache(tmp_path_factory):
    """No test reaches the hub. Its cache has only a tiny encoder, named tests/tiny."""
    cache = tmp_path_factory.mktemp("hub")
    repository, commit = cache / "models--tests--tiny", "0" * 40
    shutil.copytree(FIXTURES / "encoders" / "xlm-roberta", repository / "snapshots" / commit)
    (repository / "refs").mkdir()
    (repository / "refs" / "main").write_text(commit)
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"HF_HUB_CACHE": str(cache), "HF_HUB_OFFLINE": True}.items():
            patch.setattr(constants, name, value)
            patch.setenv(name, str(value))
        yield cache


@pytest.fixture
def pretended_gpu(monkeypatch):
    """depx takes an accelerator's ways, and the CPU carries them out. It lacks some of their
    products in bfloat16, so `auto` is float32."""
    monkeypatch.setattr(devices, "device_kind", lambda: "a GPU")
    monkeypatch.setattr(devices, "_prefers_bfloat16", lambda: False)


@pytest.fixture
def hub(monkeypatch):
    """An empty hub of the test's own, which the hub's client takes for the real one."""
    with running_hub() as server:
        template = server.url + "/{repo_id}/resolve/{revision}/{filename}"
        monkeypatch.setattr(constants, "ENDPOINT", server.url)
        monkeypatch.setattr(constants, "HUGGINGFACE_CO_URL_TEMPLATE", template)
        monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
        monkeypatch.setattr(constants, "HF_HUB_DISABLE_XET", True)
        monkeypatch.setenv("HF_TOKEN", server.token)
        yield server


@pytest.fixture(scope="session")
def tiny_universal(hub_cache, tmp_path_factory):
    """The universal parser in miniature, of the two starter treebanks."""
    folder = tmp_path_factory.mktemp("universal")
    for language in ("en", "zh"):
        (place := folder / "pool" / f"{language}_one").mkdir(parents=True)
        for part, source in (("dev", "train"), ("test", "test")):
            name = f"{language}_one-ud-{part}.conllu"
            shutil.copy(STARTER / f"{language}-{source}.conllu", place / name)
    tiny = ["encoder=tests/tiny", "neural={precision:float32,hidden:16,layers:1,arc:16,label:8}"]
    tiny += ["learner.optimizer.learning_rate=0.02", "data.pool=[en_one/dev,zh_one/dev]"]
    with pytest.MonkeyPatch.context() as patch, chdir(folder):
        patch.setenv("DEPX_DATA", str(folder))
        depx("run", "experiment=universal", *tiny, "output=out")
    return folder / "out" / "model"


@pytest.fixture
def universal(tiny_universal, monkeypatch):
    monkeypatch.setitem(locating._SHIPPED, "universal", tiny_universal)
    return tiny_universal
