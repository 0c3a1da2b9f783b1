import shutil
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest
from helpers import EN_TEST, EN_TRAIN

from depx import DepxError
from depx.corpus import catalogue, download


@pytest.fixture
def server(monkeypatch):
    folder = Path("site", "UD_German-GSD", download.RELEASE)
    folder.mkdir(parents=True)
    shutil.copy(EN_TRAIN, folder / "de_gsd-ud-train.conllu")
    shutil.copy(EN_TEST, folder / "de_gsd-ud-test.conllu")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory="site")) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("DEPX_UD_URL", f"http://127.0.0.1:{http.server_port}")
        yield folder
        http.shutdown()


def test_a_missing_set_is_downloaded_once(server):
    found = catalogue.treebank_files("de_gsd", Path("downloads"))
    assert {part: path.read_bytes() for part, path in found.items()} == {
        "train": EN_TRAIN.read_bytes(),
        "test": EN_TEST.read_bytes(),
    }
    shutil.rmtree(server)
    assert catalogue.treebank_files("de_gsd", Path("downloads")) == found


def test_a_local_set_wins(server, monkeypatch):
    (folder := Path("data/treebanks/de_gsd")).mkdir(parents=True)
    (folder / "de_gsd-ud-test.conllu.gz").touch()
    monkeypatch.setenv("DEPX_DATA", "data")
    assert catalogue.treebank_files("de_gsd", Path("downloads")) == {
        "test": folder / "de_gsd-ud-test.conllu.gz"
    }


def test_a_bad_download_keeps_nothing(server):
    (server / "de_gsd-ud-test.conllu").write_text("<html>Sign in</html>")
    with pytest.raises(DepxError, match="columns"):
        catalogue.treebank_files("de_gsd", Path("downloads"))
    assert not list(Path("downloads").rglob("*.conllu"))


@pytest.mark.parametrize("name", ["de_nothing", "mine"])
def test_an_unknown_set_says_where_to_put_it(server, name):
    with pytest.raises(
        DepxError, match=rf"Put {name}-ud-train.conllu .* \$DEPX_DATA/treebanks/{name}/"
    ):
        catalogue.treebank_files(name, Path("downloads"))


def test_default_raw_text_leaves_out_the_bitexts_test_sets(monkeypatch):
    for name in (
        "raw/zh.txt.gz",
        "raw/en.txt",
        "bitext/zh-en/news.zh.gz",
        "bitext/zh-en/test.zh.gz",
    ):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()
    monkeypatch.setenv("DEPX_DATA", ".")
    assert [path.name for path in catalogue.raw_files("zh_wiki")] == ["zh.txt.gz", "news.zh.gz"]
