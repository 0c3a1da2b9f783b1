"""What a release offered still works: its saved models, and the names that scripts use."""

import json
import re
from pathlib import Path

import pytest
import yaml
from helpers import depx

import depx as package
from depx.cli.main import _parser
from depx.models import store
from depx.registry import SAVED
from depx.tracking.runs import parameters

FIXTURES = Path(__file__).parent / "fixtures"
MODELS = sorted(FIXTURES.glob("format-*/*"))
NETWORKS = ("neural", "encoder", "tagging")
SETS = "base,character,collins,dlm,preact,subtree,bilingual,translated_treebank,guide"
SETS += ",classes,projected"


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
    assert set(formats.values()) == set(range(1, store.FORMAT + 1))
    latest = "".join(text for path, text in manifests.items() if formats[path] == store.FORMAT)
    only_loaded = {"Tagger", "Lemmatiser", "Endings"}  # see depx/models/text/legacy.py
    assert set(re.findall(r'"class": "(\w+)"', latest)) == set(SAVED.all()) - only_loaded


def interface():
    """Commands and their flags, config keys, and the options of each group."""
    (commands,) = _parser()._subparsers._group_actions
    found = [
        f"depx {name} {flag}"
        for name, command in commands.choices.items()
        for action in command._actions
        for flag in action.option_strings or [action.dest.upper()]
    ]
    config = yaml.safe_load(
        depx("run", "parser=transition", f"features=[{SETS}]", "--cfg", "job").out
    )
    found += parameters(config)
    found += [
        f"{name}.{key}"
        for name in ("tracking", "cache", "report", "advise")
        for key in config[name]
    ]
    found += [key for key in ("output", "overwrite") if key in config]
    root = Path(__file__).parents[1]
    found += [f"{p.parent.name}={p.stem}" for p in root.glob("conf/*/*.yaml")]
    experiments = (p.relative_to(root / "experiments") for p in root.glob("experiments/**/*.yaml"))
    return sorted(found + [f"experiment={path.with_suffix('')}" for path in experiments])


def test_no_released_name_is_gone():
    released = (FIXTURES / "interface.txt").read_text().splitlines()
    assert len(released) > 200 and not set(released) - set(interface())
