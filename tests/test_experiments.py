"""Every shipped experiment, run on a miniature of $DEPX_DATA: `pytest -m exhaustive`."""

import gzip
from itertools import islice

import pytest
from helpers import DATA, depx, needs_data, runs

from depx.composing import grid
from depx.composing.compose import Composer, key_of, overridden
from depx.composing.search_path import SHIPPED
from depx.process.errors import Impossible
from depx.sweeps import sweep

pytestmark = [needs_data, pytest.mark.exhaustive]

FOLDER = SHIPPED / "experiments"
NAMES = sorted(p.relative_to(FOLDER).with_suffix("").as_posix() for p in FOLDER.rglob("*.yaml"))
SENTENCES, LINES = 60, 400


@pytest.fixture(scope="module")
def miniature(tmp_path_factory):
    """The start of each file. zh_wiki has the sentences of zh_gsdsimp, and may stand in for it."""
    folder = tmp_path_factory.mktemp("miniature")
    for path in DATA.rglob("*.gz"):
        with gzip.open(path, "rt", encoding="utf-8") as file:
            if ".conllu" in path.name:
                start = "\n\n".join(file.read().strip().split("\n\n")[:SENTENCES]) + "\n\n"
            else:
                start = "".join(islice(file, LINES))
        copy = folder / str(path.relative_to(DATA)).replace("zh_wiki", "zh_gsdsimp")
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(gzip.compress(start.encode()))
    return folder


def last_possible_point(composer, overrides):
    """A grid's first point is usually its baseline, and its last uses the method."""
    for cell in reversed(list(grid._cells(composer, overrides))):
        try:
            planned = sweep.expand(composer, grid._compose(composer, cell)[0].cell.overrides)
        except Impossible:
            continue
        if not planned.unread:  # a key that only other points read is refused in a single run
            return planned.distinct[0]
    pytest.fail("no point is possible")


def cut_down(point):
    changes = ["tagger.folds=2", "split.folds=2", "similarize.iterations=1", "translation.rounds=0"]
    changes += ["neural.hidden=16", "neural.layers=1", "neural.arc=16", "neural.label=8"]
    changes += [f"{key}=1" for key in point.keys_read if key.endswith("learner.epochs")]
    changes += [f"split.{part}=40" for part in ("train", "dev") if point.settings["split"][part]]
    if point.settings["neural"]["tuning"]["layers"]:
        changes += ["neural.tuning.layers=1", "neural.tuning.epochs=1"]
    read = [change for change in changes if key_of(change) in point.keys_read]
    encoder = ["encoder=tests/tiny"] if point.settings["encoder"] else []
    return overridden(point.overrides, [*read, *encoder, "engine=numba"])


def choices(name):
    has_variants = "\nvariants:" in (FOLDER / f"{name}.yaml").read_text()
    return ["scale=quick", "scale=paper", *(["variant=published"] if has_variants else [])]


@pytest.mark.parametrize(("name", "choice"), [(n, c) for n in NAMES for c in choices(n)])
def test_its_last_point_runs(name, choice, miniature, monkeypatch):
    monkeypatch.setenv("DEPX_DATA", str(miniature))
    point = last_possible_point(Composer(), [f"experiment={name}", choice])
    depx("run", *cut_down(point), f"cache.dir={miniature}/cache")
    (run,) = runs()
    assert run.finished and run.metrics["test.uas"] > 0
