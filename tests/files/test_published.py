import bz2
import gzip
import hashlib
import json
import lzma
import shutil
import threading
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pyarrow
import pyarrow.parquet
import pytest
from helpers import EN_TEST, EN_TRAIN, depx, metrics

from depx import DepxError
from depx.corpus import bitext, catalogue, conll
from depx.files.reading import read_lines
from depx.inputs.raw_text import raw_files, source_raw_files
from depx.recipes.other_language import bitext_files
from depx.settings.sections import Config

OURS, THEIRS = ["Ő <teát> iszik.", "Jó & rossz"], ["She drinks tea.", "Good & bad"]
TMX = """<?xml version="1.0" encoding="UTF-16"?><!DOCTYPE tmx SYSTEM "tmx14.dtd"><tmx><body>
<tu><tuv xml:lang="hu"><seg>Ő &lt;teát&gt; iszik.</seg></tuv>
  <tuv xml:lang="EN-us"><seg>She <bpt i="1">&lt;b&gt;</bpt><hi>drinks</hi><ept i="1">x</ept>
  tea.</seg></tuv></tu>
<tu><tuv xml:lang="hu"><seg>Egyedül</seg></tuv></tu>
<tu><tuv xml:lang="EN-us"><seg>Good &amp; bad</seg></tuv>
  <tuv xml:lang="hu"><seg>Jó &amp; rossz</seg></tuv></tu>
</body></tmx>"""


def config(**data):
    return Config({"data": {"name": "files", **data}})


@pytest.fixture
def site():
    Path("site").mkdir()
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory="site")) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{http.server_port}"
        http.shutdown()


def moses(path, other="en"):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for ending, lines in (("hu", OURS), (other, THEIRS), ("xml", ["<x/>"])):
            archive.writestr(f"Books.{other}-hu.{ending}", "\n".join(lines) + "\n")
        archive.writestr("README", "About")
    return str(path)


@pytest.mark.parametrize("module", [lzma, bz2])
def test_xz_and_bz2_are_read_and_a_cut_one_is_refused(module):
    Path("a").write_bytes(packed := module.compress(EN_TEST.read_bytes()))
    assert conll.read("a").text == EN_TEST.read_bytes()
    Path("a").write_bytes(packed[:-20])
    with pytest.raises(DepxError, match=r"a: damaged (xz|bz2) file"):
        conll.read("a")


def test_tables_and_archives_give_the_text_of_a_plain_file():
    records = [{"id": 1, "text": "\n".join(OURS)}, {"id": 2, "text": None}]
    Path("a.jsonl.gz").write_bytes(
        gzip.compress("\r\n\r\n".join(map(json.dumps, records)).encode())
    )
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(records), "b.parquet")
    with zipfile.ZipFile("c.zip", "w") as archive:
        archive.write("b.parquet", "../../inner/b.parquet")
    files = raw_files(
        config(raw=["a.jsonl.gz", "b.parquet", "c.zip", moses("d.zip")], encoding=None)
    )
    assert [read_lines(file) for file in files] == [OURS] * 4
    assert read_lines(*source_raw_files(config(source_raw="d.zip"))) == THEIRS
    assert read_lines(*raw_files(config(raw="b.parquet", encoding="cp1252")), "cp1252") == OURS


def test_a_packed_bitext_comes_with_the_other_language_first():
    Path("a.tmx").write_text(TMX, "utf-16")
    both = bitext_files(config(bitext=["a.tmx", moses("b.zip")]))
    assert [bitext.read(files) for files in both] == [(THEIRS, OURS)] * 2
    for given in ({"languages": ["hu", "en"]}, {"name": "en_ewt"}):
        assert bitext.read(*bitext_files(config(bitext="a.tmx", **given))) == (OURS, THEIRS)
    with pytest.raises(DepxError, match=r"which of hu, de is which\? Set 'data.languages"):
        bitext_files(config(bitext=moses("c.zip", "de")))
    assert bitext.read(*bitext_files(config(bitext="c.zip", name="hu_szeged"))) == (THEIRS, OURS)


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("a.jsonl", '{"text": "a"}\n\n{"text": \n', "a.jsonl:3: bad JSON"),
        ("a.jsonl", "\n", "a.jsonl:1: the file has no records"),
        ("a.jsonl", '{"body": "a"}\n', "a.jsonl:1: this record has no key 'text'. It has body."),
        ("a.jsonl", '{"text": ["a"]}\n', "a.jsonl:1: text is list"),
        ("a.tmx", TMX.replace("</seg></tuv></tu>\n</body>", "</tuv>"), "a.tmx:7: bad TMX"),
        ("a.tmx", "<html/>", "has no unit with two languages"),
        ("a.parquet", "PAR1 and no more", "a.parquet: damaged Parquet file"),
        ("a.zip", "no archive", "a.zip: this zip file cannot be read"),
    ],
)
def test_a_bad_file_is_named_and_leaves_nothing_behind(name, content, complaint):
    Path(name).write_text(content, "utf-8")
    for _ in range(2):
        with pytest.raises(DepxError, match=complaint):
            raw_files(config(raw=name))


def test_a_url_is_fetched_once_and_checked(site):
    Path("site/my text.txt").write_text("first\n")
    url, digest = f"{site}/my%20text.txt?download=true", hashlib.sha256(b"second\n").hexdigest()
    assert read_lines(*raw_files(config(raw=url))) == ["first"]
    with pytest.raises(DepxError, match=f"has the SHA-256 digest .*, not {digest}"):
        raw_files(config(raw=f"{url}#sha256={digest}"))
    Path("site/my text.txt").write_text("second\n")
    assert read_lines(*raw_files(config(raw=url))) == ["first"]
    assert read_lines(*raw_files(config(raw=f"{url}#sha256={digest}"))) == ["second"]
    for wrong, complaint in ((f"{site}/none", "not found"), (site, "web page"), (f"{url}#x", "64")):
        with pytest.raises(DepxError, match=complaint):
            raw_files(config(raw=wrong))


def test_a_run_trains_from_a_url(site, shared, model):
    Path("site/train.conllu.xz").write_bytes(lzma.compress(EN_TRAIN.read_bytes()))
    depx("run", *shared, f"data.train={site}/train.conllu.xz", "order=grandchild", "output=out")
    assert metrics("out")["test.las"] == metrics(model.parent)["test.las"]


def test_depx_data_says_what_a_set_has_and_lacks(monkeypatch):
    assert (
        "Use data=zh_gsdsimp" in depx("run", "experiment=dlm/order", "data=zh_wiki", status=1).err
    )
    assert catalogue.default_source("en_ewt") == "zh_gsdsimp"
    for folder in ("treebanks/hu_x", "raw"):
        Path("root", folder).mkdir(parents=True)
    shutil.copy(EN_TEST, "root/treebanks/hu_x/hu_x-ud-test.conllu")
    Path("root/raw/hu.txt.xz").write_bytes(lzma.compress(b"a\n"))
    monkeypatch.setenv("DEPX_DATA", "root")
    treebank, source, raw, pairs, _ = depx("data", "hu_x").out.splitlines()
    assert "test 35 sentences" in treebank and "en_ewt" in source and "hu.txt.xz" in raw
    assert "none here" in pairs and "bitext/hu-en/" in pairs and "hu_x" in depx("data").out
    assert "Did you mean starter?" in depx("data", "startr", status=1).err
