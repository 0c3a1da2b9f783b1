"""Files as people really save them, and files past a limit."""

import gzip
import json
import os
import zipfile
from pathlib import Path

import pytest
from helpers import EN_TEST, computed, conllu, depx

from depx.corpus import bitext, catalogue, conll, raw
from depx.files import unpacking
from depx.files.opus import Languages
from depx.files.reading import read_lines
from depx.files.writing import write_text
from depx.process.errors import DepxError
from depx.text.dictionary import read_entries
from depx.translation import lexicon

PAIRS = (["a dog", "yes , no"], ["un chien", "oui , non"])


def saved(name, text):
    Path(name).write_bytes(text.encode())
    return Path(name)


def unpacked(path):
    reading = unpacking.UnpackOptions(Languages("", ""), None, has_paragraphs=True)
    return unpacking.unpacked(Path(path).absolute(), Path("unpacked"), reading)[0]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("b.tsv", "My list\n\nEnglish\tFrench\na dog\tun chien\nyes , no\toui , non\n"),
        ("b.tsv", "My list\t\nen\tfr\na dog\tun chien\nyes , no\toui , non\n"),
        ("b.csv", 'source,target\r\na dog,un chien\r\n"yes , no","oui , non"\r\n'),
        ("b.csv", "a dog;un chien\nyes , no;oui , non\n"),
    ],
)
def test_a_bitext_from_a_spreadsheet(name, text):
    assert bitext.read([saved(name, text)]) == PAIRS


def test_a_third_column_is_named():
    with pytest.raises(DepxError, match=r"b.tsv:1: .* the third is 'checked'"):
        bitext.read([saved("b.tsv", "a dog\tun chien\tchecked\n")])


def test_the_sides_of_a_bitext_keep_their_lines():
    sides = [saved("a", "one\rand\ntwo\n\n"), saved("b", "un\ndeux\nde\rux\n\n\n")]
    assert bitext.read(sides) == (["one and", "two", ""], ["un", "deux", "de ux"])


@pytest.mark.parametrize("text", ["dog\tchien\t0,9\n", "dog;chien;0,9\n", "dog chien 0,9\n"])
def test_a_decimal_comma(text):
    assert lexicon.read(saved("l", text), ["chien"]) == {("dog",): {("chien",): 0.9}}


def test_a_reversed_lexicon_is_turned_round():
    entries = lexicon.read(saved("l", "chien\tdog\nchat\tcat\n"), ["chien", "chat"])
    assert entries == {("dog",): {("chien",): 1}, ("cat",): {("chat",): 1}}


@pytest.mark.parametrize(
    "text",
    [
        "lemma\tform\ttags\nox\toxen\tN;PL\nox\tox\tN;SG\n",
        "tags,Word,Lemma\nN;PL,oxen,ox\nN;SG,ox,ox\n",
        "ox\toxen\tN;PL\tox|en\n\nox\tox\tN;SG\t-\n",
    ],
)
def test_a_dictionary_is_read_by_its_heading_or_as_unimorph(text):
    assert read_entries(saved("d", text)) == [("oxen", "ox", "N;PL"), ("ox", "ox", "N;SG")]


def test_a_dictionary_that_covers_little_is_refused_before_training():
    saved("d.tsv", "ox\tox\tN\n")
    result = depx("run", "data=starter_en", "data.dictionary=d.tsv", status=1)
    assert "lists only 0.0%" in result.err and "tagger" not in computed(result)


RECORDS = [{"text": "Un thé.", "id": 1}, {"text": "Deux.", "id": 2}]


@pytest.mark.parametrize("name", ["r.json", "r.txt"])
@pytest.mark.parametrize(
    "text", ["\n".join(map(json.dumps, RECORDS)), json.dumps(RECORDS, indent=1)]
)
def test_json_gives_its_text(name, text):
    assert read_lines(unpacked(saved(name, text))) == ["Un thé.", "Deux."]


def test_zstd_is_written_and_read():
    write_text("a.zst", "thé\n")
    assert Path("a.zst").read_bytes()[:4] == b"\x28\xb5\x2f\xfd" and read_lines("a.zst") == ["thé"]


@pytest.mark.parametrize("name", ["text.txt", "text.zip", "text.parquet"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [("version https://git-lfs.github.com/spec/v1\n", "Git LFS"), ("<mediawiki x>\n", "MediaWiki")],
)
def test_what_stands_in_for_a_text_is_named(name, text, cause):
    with pytest.raises(DepxError, match=cause):
        read_lines(unpacked(saved(name, text)))


def zipped(text):
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a.txt"), text, zipfile.ZIP_DEFLATED)
    os.utime("a.zip", (1, 1))
    return "a.zip"


def test_a_zip_that_is_edited_with_its_size_and_time_kept_is_unpacked_again():
    assert [read_lines(unpacked(zipped(word))) for word in ("one", "two")] == [["one"], ["two"]]


def test_a_zip_past_the_limit_is_not_unpacked(monkeypatch):
    monkeypatch.setattr(unpacking, "_MOST_BYTES", 10_000)
    with pytest.raises(DepxError, match="50 times its own size"):
        unpacked(zipped("a\n" * 100_000))
    assert not list(Path("unpacked").glob("*/*"))


def test_wrapped_raw_text_is_unwrapped():
    lines = ["the quick brown fox jumps over the lazy dog and then it runs on to the"] * 5
    saved("raw.txt", ("\n".join([*lines, "end."]) + "\n\n") * 4)
    assert next(raw.shards(["raw.txt"])).split("\n") == [" ".join([*lines, "end."])] * 4


def test_a_piece_beside_a_training_file_is_read_unless_that_has_it(tmp_path, monkeypatch):
    monkeypatch.setenv("DEPX_DATA", str(tmp_path))
    (folder := Path("treebanks/xx_a")).mkdir(parents=True)
    first, second = (conllu(f"{word}/X/0/root") for word in ("one", "two"))
    for part, text in (("train", first), ("train-a", first), ("train-b", second)):
        saved(folder / f"xx_a-ud-{part}.conllu", text)
    files = catalogue.treebank_files("xx_a", Path("downloads"))["train"]
    assert [file.name for file in files] == ["xx_a-ud-train.conllu", "xx_a-ud-train-b.conllu"]


def test_empty_cells_are_blank_and_conll_2009_is_named():
    assert conll.read(saved("a", "1\tHi\t\tX\t\t\t0\troot\t\t\n")).text.decode() == conllu(
        "Hi/X/0/root"
    )
    with pytest.raises(DepxError, match="CoNLL-2009"):
        conll.read(saved("b", "1\tHi\thi\thi\tX\tX\t_\t_\t0\t0\tROOT\tROOT\t_\t_\t_\n"))


def test_input_past_a_limit_is_refused(text_model):
    saved("marks.txt", "Fine.\na" + "\u0301\u0316" * 150_000)
    assert "marks.txt:2: a letter is over" in depx("parse", text_model, "marks.txt", status=1).err
    saved("r.json", json.dumps(RECORDS))
    assert "this is JSON" in depx("parse", text_model, "r.json", status=1).err


def test_millions_of_blank_lines_change_nothing():
    Path("a.conllu.gz").write_bytes(gzip.compress(b"\n" * 20_000_000 + EN_TEST.read_bytes(), 1))
    assert conll.read("a.conllu.gz").text == conll.read(EN_TEST).text
