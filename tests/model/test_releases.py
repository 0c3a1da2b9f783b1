"""The models that each release saved still load, and parse as they did."""

import json
import re

import pytest
from helpers import FIXTURES

import depx as package
from depx.model.locating import shipped_model
from depx.process.registry import SAVED
from depx.saving.folders import FORMAT

MODELS = sorted(FIXTURES.glob("format-*/*"))
NETWORKS = ("neural", "encoder", "tagging")


@pytest.mark.parametrize("folder", MODELS, ids=lambda path: "/".join(path.parts[-2:]))
def test_a_model_of_every_format_still_parses_as_it_did(folder):
    parser = package.load(folder / "model")
    parsed = parser.parse((FIXTURES / "input.txt").read_text())
    lines = zip(parsed.split("\n"), (folder / "output.conllu").read_text().split("\n"), strict=True)
    # A network's rounding depends on the processor, and may turn a near tie.
    assert sum(ours != theirs for ours, theirs in lines) <= (folder.name in NETWORKS)


def test_the_fixtures_cover_every_format_and_every_saved_class():
    manifests = {path: (path / "model/model.json").read_text() for path in MODELS}
    formats = {path: json.loads(text)["format"] for path, text in manifests.items()}
    assert set(formats.values()) == set(range(1, FORMAT + 1))
    # Later formats only added to format 3.
    latest = "".join(text for path, text in manifests.items() if formats[path] >= 3)
    latest += (shipped_model("universal") / "model.json").read_text()
    only_loaded = {"Tagger", "Lemmatiser", "Endings"}  # see depx/saving/earlier_formats.py
    assert set(re.findall(r'"class": "(\w+)"', latest)) == set(SAVED.all()) - only_loaded
