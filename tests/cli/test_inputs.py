"""Several files and folders, in one process or several."""

import gzip
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import EN_TEST, FIXTURES, STARTER, depx, spawned

from depx.corpus import conll
from depx.corpus.corpus import Column


@pytest.fixture
def inputs():
    lines = (STARTER / "en-raw.txt").read_text().splitlines(keepends=True)
    Path("texts/b").mkdir(parents=True)
    Path("first.txt").write_text("".join(lines[:5]))
    Path("texts/a.txt.gz").write_bytes(gzip.compress("".join(lines[5:20]).encode()))
    Path("texts/b/c.txt").write_text("".join(lines[20:]) * 1200)  # two pieces
    Path("texts/.hidden").write_bytes(b"\0")
    return ["first.txt", EN_TEST, "texts"]


@pytest.mark.slow
def test_inputs_come_out_in_order_and_the_same_from_any_number_of_workers(text_model, inputs):
    out = depx("parse", text_model, *inputs).out
    files = [*inputs[:2], "texts/a.txt.gz", "texts/b/c.txt"]
    apart = "".join(depx("parse", text_model, file).out for file in files)
    ids = re.compile(r"(?m)^# sent_id = (\d+)$")
    documents = re.compile(r"(?m)(?<=^# newdoc) id = (.*)$")
    assert documents.findall(out) == [files[0], *files[2:]]
    assert ids.sub("", documents.sub("", out)) == ids.sub("", apart)
    assert list(map(int, numbers := ids.findall(out))) == list(range(1, len(numbers) + 1))
    assert spawned("parse", text_model, *inputs, "--workers", 3).out == out


def test_a_bad_file_among_many_is_named_and_leaves_no_output(text_model, inputs):
    Path("texts/b/bad.conllu").write_text("1\tbad\n")
    result = spawned("parse", text_model, *inputs, "--workers", 2, "-o", "out.conllu", status=1)
    assert result.err.startswith("texts/b/bad.conllu:1: expected 10")
    assert not Path("out.conllu").exists()
    Path("empty").mkdir()
    assert "empty: the folder has no files" in depx("parse", text_model, "empty", status=1).err
    assert "at least 1" in depx("parse", text_model, "first.txt", "--workers", 0, status=1).err


def test_no_linear_model_needs_jax_to_parse():
    names = ("graph", "transition", "guided", "bilingual", "extra")
    folders = [str(FIXTURES / "format-3" / name / "model") for name in names]
    script = f"""
import sys, depx
for folder in {folders!r}:
    depx.load(folder).parse("She likes tea.")
assert not {{"jax", "hydra", "mlflow", "sklearn"}} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_bad_fourth_file_is_found_before_any_is_parsed(text_model):
    for name in "abc":
        Path(f"{name}.txt").write_text("She likes tea.\n")
    Path("d.txt").write_bytes(b"Fine.\ncaf\xe9\n")
    result = depx("parse", text_model, "a.txt", "b.txt", "c.txt", "d.txt", status=1)
    assert "d.txt:2" in result.err and not result.out


def test_a_linked_folder_is_read_once(text_model):
    for folder in ("texts", "elsewhere"):
        Path(folder).mkdir()
        Path(folder, "a.txt").write_text("She likes tea.\n")
    Path("texts/more").symlink_to("../elsewhere")
    Path("elsewhere/back").symlink_to("../texts")
    assert depx("parse", text_model, "texts").out.count("\tlikes\t") == 2


def test_one_stray_xpos_does_not_make_a_model_ask_for_them():
    train = conll.read(EN_TEST).blanked("xpos")
    conll.write(train, "plain.conllu")
    conll.write(train.replace(xpos=Column.of(["X", *"_" * (train.words - 1)])), "stray.conllu")
    given = ["data=starter_en", "data.tags=gold", "data.train=stray.conllu", "data.overlap=true"]
    depx("run", *given, "engine=numba", "learner.epochs=1", "output=out")
    assert "\troot\t" in depx("parse", "out/model", "plain.conllu").out
