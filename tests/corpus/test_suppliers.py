"""`depx data NAME --fetch`, against loopback copies of UD, the hub and OPUS."""

import gzip
import io
import json
import shutil
import sys
import threading
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pandas as pd
import pytest
from helpers import STARTER, depx, metrics

from depx.corpus import ud
from depx.corpus.suppliers import opus_bitexts

ROOT = Path("share/depx")
ENGLISH, CHINESE = ((STARTER / f"{code}-raw.txt").read_text().splitlines() for code in ("en", "zh"))
PARAGRAPHS = ["".join(CHINESE[start : start + 5]) for start in range(0, 40, 5)]


def publish_treebank(repository, name, language):
    (folder := Path("site", repository, ud.RELEASE)).mkdir(parents=True)
    (folder / "README.md").write_text("Data available since: UD v2.5\r\nLicense: CC BY 9.9\r\n")
    for part in ("train", "dev", "test"):
        shutil.copy(STARTER / f"{language}-{part}.conllu", folder / f"{name}-ud-{part}.conllu")


def publish_bitexts(url, copies_by_corpus):
    """With the fields of OPUS's own database."""
    entries = []
    for corpus, copies in copies_by_corpus.items():
        with zipfile.ZipFile(f"site/{corpus}.txt.zip", "w") as archive:
            archive.writestr("README", "")
            archive.writestr(f"{corpus}.en-zh.xml", "<cesAlign/>")
            for code, lines in (("en", ENGLISH), ("zh", CHINESE)):
                archive.writestr(f"{corpus}.en-zh.{code}", "\n".join(lines * copies) + "\n")
        entries.append(
            {
                "corpus": corpus,
                "url": f"{url}/{corpus}.txt.zip",
                "size": 2000,
                "documents": "",
                "alignment_pairs": len(ENGLISH) * copies or "",
            }
        )
    Path("site/opusapi").write_text(json.dumps({"corpora": entries}))


@pytest.fixture
def services(hub, monkeypatch):
    publish_treebank("UD_Chinese-GSDSimp", "zh_gsdsimp", "zh")
    publish_treebank("UD_English-EWT", "en_ewt", "en")
    articles = [f"{paragraph}\n\n历史\n" for paragraph in PARAGRAPHS]
    table = pd.DataFrame({"title": "题", "text": articles}).to_parquet()
    shards = {f"20231101.zh/train-0000{n}-of-00002.parquet": (table, b"no")[n] for n in (1, 0)}
    hub.repositories["wikimedia/wikipedia"] = {"main": shards}
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory="site")) as http:
        url = f"http://127.0.0.1:{http.server_port}"
        publish_bitexts(url, {"Tatoeba": 9, "OpenSubtitles": 9, "Europarl": 0, "wikimedia": 4})
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("DEPX_UD_URL", url)
        monkeypatch.setenv("DEPX_OPUS_URL", f"{url}/opusapi")
        yield
        http.shutdown()


def lines_of(path):
    return gzip.decompress((ROOT / path).read_bytes()).decode().splitlines()


def test_it_fetches_once_what_a_run_then_finds(services, monkeypatch):
    monkeypatch.setattr(opus_bitexts, "_ENOUGH_PAIRS", 4 * len(ENGLISH) + 110)
    said = depx("data", "zh_gsdsimp", "--fetch").out
    assert said.count("CC BY 9.9") == 2 and "110 pairs of Tatoeba" in said and " 2.0 " in said
    assert lines_of("raw/zh.txt.gz") == PARAGRAPHS
    assert lines_of("bitext/zh-en/wikimedia.en.gz") == ENGLISH * 4
    assert lines_of("bitext/zh-en/Tatoeba.zh.gz") == (CHINESE * 9)[:110]
    assert len(list(ROOT.glob("bitext/*/*"))) == 4 and len(list(ROOT.glob("raw/*"))) == 1

    shutil.rmtree("site")
    assert "to fetch" not in depx("data", "zh_gsdsimp", "--fetch").out
    quick = ["data.tags=gold", "engine=numba", "split.train=20", "tracking.models=false"]
    depx("run", "data=zh_gsdsimp", "features=[base,classes]", *quick, "output=out")
    assert metrics("out")["classes.coverage"] > 30


def test_nothing_is_fetched_if_the_answer_is_no(services, monkeypatch):
    monkeypatch.setattr(sys, "stdin", keyboard := io.StringIO("n\n"))
    monkeypatch.setattr(keyboard, "isatty", lambda: True)
    assert "CC BY-SA" in depx("data", "zh_gsdsimp", "--fetch").out
    assert not ROOT.exists()


def test_one_service_fails_and_the_others_are_kept(services, hub):
    Path("site/opusapi").write_text("<html>Busy</html>")
    hub.repositories["wikimedia/wikipedia"]["main"] = {"20231101.en/train.parquet": b""}
    told = depx("data", "zh_gsdsimp", "--fetch", status=1).err
    assert "gave no list of corpora" in told and "No raw text is on offer" in told
    assert [path.name for path in ROOT.iterdir()] == ["treebanks"]
    assert "tells the language" in depx("data", "starter", "--fetch", status=1).err


def test_other_corpora_fill_up_a_bitext_and_pieces_count_in_a_size(services):
    site = Path("site/UD_English-EWT", ud.RELEASE)
    whole = ud.size_and_licence("en_ewt")[0]
    (site / "en_ewt-ud-train.conllu").rename(site / "en_ewt-ud-train-a.conllu")
    assert ud.size_and_licence("en_ewt")[0] == whole
    assert "pairs of OpenSubtitles" in depx("data", "zh_gsdsimp", "--fetch").out
    assert "data.release" in depx("run", "data=zh_newer", status=1).err


@pytest.mark.parametrize(("name", "code"), [("no_nynorsk", "nn"), ("yue_hk", "zh-yue")])
def test_text_is_sought_under_its_own_code_and_kept_only_if_it_fits(services, hub, name, code):
    (folder := ROOT / "treebanks" / name).mkdir(parents=True)
    shutil.copy(STARTER / "en-train.conllu", folder / f"{name}-ud-train.conllu")
    fitting = [" ".join(ENGLISH[start : start + 5]) for start in range(0, 40, 5)]
    backwards = [line[::-1] for line in fitting]
    for lines, fault in ((PARAGRAPHS, "script"), (backwards, "lacks common"), (fitting, "")):
        table = pd.DataFrame({"text": [*lines, *PARAGRAPHS]}).to_parquet()
        hub.repositories["wikimedia/wikipedia"]["main"] = {f"20231101.{code}/0.parquet": table}
        assert fault in depx("data", name, "--fetch", status=None).err
        kept = [lines_of(path.relative_to(ROOT)) for path in ROOT.glob("raw/*.gz")]
        assert kept == ([] if fault else [fitting])
