"""An experiment file as people save and write it."""

from pathlib import Path

import pytest
from helpers import depx

from depx.composing.compose import Composer
from depx.stages.steps import described
from depx.sweeps import sweep

HEADER = "# @package _global_\n"
SWEEP = "hydra:\n  mode: MULTIRUN\n  sweeper:\n    params:\n      order: first,sibling\n"
CLEAN = f"{HEADER}learner:\n  epochs: 2\n{SWEEP}"


def saved(content):
    Path("conf/experiment").mkdir(parents=True, exist_ok=True)
    Path("conf/experiment/mine.yaml").write_bytes(content)


def plans(content):
    saved(content)
    return [described(p.plan) for p in sweep.expand(Composer("conf"), ["experiment=mine"]).distinct]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        f"# Mine\n\n{CLEAN}".encode(),
        CLEAN.replace("first,sibling", "[first, sibling]").encode(),
        CLEAN.replace("learner:\n  ", "learner.").encode(),
    ],
    ids=["bom", "utf-16", "comment first", "list", "dotted"],
)
def test_it_gives_the_clean_files_sweep(content):
    found = plans(content)
    assert len(found) == 2 and found == plans(CLEAN.encode())
    assert found != plans(CLEAN.replace("epochs: 2", "epochs: 3").encode())


def test_another_encoding_is_named():
    saved(f"{CLEAN}# café\n".encode("cp1252"))
    message = depx("run", "--config-dir", "conf", "experiment=mine", status=1).err
    assert "mine.yaml:9: byte 0xe9 is not utf-8" in message and "encoding UTF-8" in message
