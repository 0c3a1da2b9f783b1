"""A sweep's points share their work, and get what each would get alone."""

from pathlib import Path

import pytest
from helpers import EN_TEST, computed, depx, runs

from depx.inputs import context


@pytest.mark.slow
@pytest.mark.parametrize("parser", ["order=grandchild", "features=[base,dlm]"])
def test_values_of_lambda_share_their_scores_and_their_arrays(shared, lab, parser):
    sweep = ["boost.lam=0.05,0.55,5.5", parser, "tagger.folds=3", "output=out"]
    assert computed(depx("run", "-m", *shared, *sweep)).count("part-scores") == 1
    folders = sorted(Path("out").iterdir())
    parses = [(folder / "test.conllu").read_text() for folder in folders]
    assert parses == [depx("parse", folder / "model", EN_TEST).out for folder in folders]
    assert parses[0] != parses[2]
    cached = {path.stat().st_ino for path in (lab / ".depx").rglob("*.npy")}
    assert cached
    for place in ("out/*", "mlruns/depx-artifacts/*/artifacts"):
        copies = [path.stat() for path in Path().glob(f"{place}/model/*main.weights.npy")]
        assert len({copy.st_ino for copy in copies}) == 1
        assert len(copies) == 3 and copies[0].st_ino not in cached
    assert len({run.metrics["boost.lam"] for run in runs()[1:]}) == 3


@pytest.mark.slow
def test_a_large_source_treebank_is_jackknifed_in_two_folds(shared, monkeypatch):
    monkeypatch.setattr(context, "_MANY_WORDS", 100)
    command = ["run", *shared, "parser=direct", "tagger.folds=3", "tracking.models=false"]
    depx(*command)
    assert computed(depx(*command, "projection.source_folds=2")) == []
    assert "jackknife" in computed(depx(*command, "projection.source_folds=6"))
