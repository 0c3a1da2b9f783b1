"""A stage's key changes with what went into it, and with nothing else."""

import gzip
import json
import shutil
from pathlib import Path

from helpers import EN_TRAIN, STARTER, computed, depx
from hypothesis import given
from hypothesis import strategies as st

from depx.runs.cache import Cache

LEAVES = st.none() | st.booleans() | st.integers(-2, 2) | st.text('a1",', max_size=2)
KEYS = st.sampled_from("abc")
VALUES = st.recursive(
    LEAVES, lambda own: st.lists(own, max_size=3) | st.dictionaries(KEYS, own), max_leaves=5
)


def key(name="stage", root="cache", **inputs):
    return Cache(Path(root)).stage(name, print, **inputs).digest


def spelt(value):
    """Unlike ==, this tells 1 from True."""
    if isinstance(value, dict):
        return sorted((name, repr(spelt(one))) for name, one in value.items()), "dict"
    return list(map(spelt, value)) if isinstance(value, list) else repr(value)


@given(VALUES, VALUES)
def test_keys_are_equal_just_when_inputs_are(first, second):
    assert (key(x=first) == key(x=second)) == (spelt(first) == spelt(second))
    assert len({key(x=first), key(y=first), key("other", x=first), key(x=[first])}) == 4


@given(VALUES, VALUES)
def test_order_place_and_a_trip_through_json_do_not_matter(first, second):
    backwards = json.loads(json.dumps(first), object_pairs_hook=lambda own: dict(own[::-1]))
    assert key(x=first, y=second) == key(root="elsewhere", y=second, x=backwards)


@given(VALUES, VALUES)
def test_a_change_reaches_the_stages_downstream(first, second):
    before, after = (Cache(Path()).stage("first", print, x=x) for x in (first, second))
    assert (key(needs=before) == key(needs=after)) == (spelt(first) == spelt(second))


def test_editing_a_resource_recomputes_just_what_reads_it(lab):
    shutil.copytree(lab / ".depx", ".depx")
    shutil.copy(STARTER / "en-raw.txt", "raw.txt")
    Path("words.tsv").write_text("茶\ttea\n")
    command = ["run", "data=starter_en", "data.raw=raw.txt", "data.lexicon=words.tsv"]
    command += ["features=[base,dlm,translated_treebank]", "tagger.folds=3", "learner.epochs=1"]
    after = ["parser", "model", "predictions", "scores"]
    depx(*command)

    Path("words.tsv").write_text("茶\tcoffee\n")
    assert computed(depx(*command)) == ["translated-treebank", "pairs", *after]
    Path("raw.txt").write_text(Path("raw.txt").read_text() + "We like the music.\n")
    assert {"shard", "dlm"} < (again := set(computed(depx(*command))))
    assert not again & {"tagger", "segmenter", "pruner", "labeller"}

    # A treebank that is only saved in another way is the same treebank.
    Path("train.gz").write_bytes(gzip.compress(EN_TRAIN.read_bytes().replace(b"\n", b"\r\n")))
    assert computed(depx(*command, "data.train=train.gz")) == []
