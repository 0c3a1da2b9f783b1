"""A stage's key changes with its arguments and its code, and with nothing else."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from helpers import EN_DEV, value
from hypothesis import given
from hypothesis import strategies as st

import depx
from depx.corpus import conll
from depx.files.snapshots import File
from depx.settings.sections import FrozenDict
from depx.stages.steps import report, step, view

LEAVES = st.none() | st.booleans() | st.integers(-2, 2) | st.text('a1",', max_size=2)
VALUES = st.recursive(
    LEAVES,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("abc"), inner),
    max_leaves=5,
)
RAN = []


class Both(NamedTuple):
    first: object
    second: object


@step("pair")
def pair(first, second=None):
    RAN.append("pair")
    report({"ran": len(RAN)})
    return Both(first, second)


@view
def reverse(items):
    RAN.append("reverse")
    return list(items)[::-1]


@given(VALUES, VALUES)
def test_keys_are_equal_just_when_arguments_are(first, second):
    same = json.dumps(first) == json.dumps(second)  # unlike ==, this tells 1 from True
    assert (pair(first).key == pair(second).key) == same
    assert (pair([pair(first)]).key == pair([pair(second)]).key) == same
    assert pair(first).key == pair(second=None, first=first).key
    assert len({pair(first, 7).key, pair(7, first).key, pair([first], 7).key}) == 3


def test_a_file_counts_by_its_content_and_encoding():
    for name, text in {"a": "same", "b": "same", "c": "other"}.items():
        Path(name).write_text(text)
    a, b, c, recoded = (pair(f).key for f in (*map(File, "abc"), File("a", "cp1252")))
    assert a == b and len({a, c, recoded}) == 3


@dataclass
class Mutable:
    value: int = 0


@pytest.mark.parametrize("argument", [print, Path("a"), np.zeros(1), {1}, Mutable(), object()])
def test_what_a_key_cannot_spell_is_refused(argument):
    with pytest.raises(TypeError, match="a step cannot take"):
        _ = pair([argument]).key


def test_a_step_cannot_be_a_closure():
    with pytest.raises(TypeError, match="module-level"):
        step("closure")(lambda: RAN)


def test_a_stage_is_computed_once_and_a_view_whenever_it_is_needed():
    RAN.clear()
    corpus = conll.read(EN_DEV)
    stage = pair(reverse(pair([1, 2], corpus).part("first")), {"trees": corpus})
    assert not RAN
    assert value(stage.part("first")) == [2, 1]
    assert value(stage).second["trees"].text == corpus.text
    assert value(reverse(stage).measurements).metrics == {"ran": 3}
    assert RAN == ["pair", "reverse", "pair"]


def test_a_frozen_dict_cannot_change():
    frozen = FrozenDict(a=1)
    with pytest.raises(TypeError):
        frozen["a"] = 2
    assert {pickle.loads(pickle.dumps(frozen)), frozen.plus("b", 2).without("b")} == {frozen}


def test_any_edit_to_depx_changes_every_key_unless_the_code_is_pinned():
    shutil.copytree(Path(depx.__file__).parent, "depx", ignore=shutil.ignore_patterns("*.nb?"))
    script = "from depx.text.tagger.plan import retag; print(retag(None, None).key)"

    def key(**variables):
        environment = {k: v for k, v in os.environ.items() if k != "DEPX_CODE_DIGEST"} | variables
        return subprocess.check_output([sys.executable, "-c", script], env=environment)

    before, pinned = key(), key(DEPX_CODE_DIGEST="mine")
    with Path("depx/decoding/eisner.py").open("a") as module:
        module.write("EDITED = True\n")
    assert key() != before and key(DEPX_CODE_DIGEST="mine") == pinned
