"""A stage's key changes with its arguments and its code, and with nothing else."""

import json
import pickle
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import fingerprints
import numpy as np
import pytest
from helpers import EN_DEV
from hypothesis import given
from hypothesis import strategies as st

from depx.corpus import conll
from depx.pipeline.cache import Cache
from depx.pipeline.data.files import File
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.steps import report, step, view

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


@view()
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
    assert Cache(Path("cache")).value(stage.part("first")) == [2, 1]
    assert Cache(Path("cache")).value(stage).second["trees"].text == corpus.text
    assert Cache(Path("cache")).value(reverse(stage).facts).metrics == {"ran": 3}
    assert RAN == ["pair", "reverse", "pair"]


def test_a_frozen_dict_cannot_change():
    frozen = FrozenDict(a=1)
    with pytest.raises(TypeError):
        frozen["a"] = 2
    assert {pickle.loads(pickle.dumps(frozen)), frozen.plus("b", 2).without("b")} == {frozen}


def test_no_step_has_changed_unnoticed():
    recorded = json.loads(fingerprints.RECORD.read_text())
    assert fingerprints.fingerprints() == recorded, "run `python tests/fingerprints.py`"


def test_an_edit_marks_the_steps_that_reach_it_until_their_version_rises():
    def edited(*edits):
        for name, old, new in edits:
            text = Path("depx", name).read_text()
            assert old in text
            Path("depx", name).write_text(text.replace(old, new))
        return fingerprints.stale(before, fingerprints.fingerprints(Path("depx")))

    shutil.copytree(fingerprints.PACKAGE, "depx", ignore=shutil.ignore_patterns("__pycache__"))
    before = fingerprints.fingerprints(Path("depx"))
    marked = edited(
        ("features/dlm.py", "Rank each order's", "Sort each order's"),  # a docstring
        ("components/tagger.py", "self.bits,", "self.bits + 1,"),  # behind a base class
        ("translation/phrases.py", "def _totals(keys: Ints,", "def _totals(keys: int,"),
    )
    assert {"tagger", "jackknife", "phrases"} <= set(marked)
    assert not {"dlm", "segmenter", "links"} & set(marked)
    raised = ("components/translator.py", '@step("phrases"', '@step("phrases", 99')
    assert set(marked) - set(edited(raised)) == {"phrases"}
