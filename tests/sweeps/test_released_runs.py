"""Runs that the first release recorded still report, compare and rerun."""

import json
import shutil
from functools import partial
from pathlib import Path

import pytest
from helpers import EN_DEV, FIXTURES, depx

import depx as package
from depx.corpus.splits import Splitter
from depx.files.checksums import digest_of
from depx.model.locating import shipped_model
from depx.recording import earlier_runs, names, runs
from depx.recording.store import open_store

RECORDED = FIXTURES / "runs-format-1"


@pytest.fixture
def ids():
    """The recorded runs, in a store of today's MLflow. Their data is not in the working folder."""
    shutil.copytree(RECORDED, "then")
    store, ids = open_store("mlruns"), {}
    for name, run in json.loads((RECORDED / "runs.json").read_text()).items():
        tags = run["tags"] | ({names.PARENT: ids["sweep"]} if names.PARENT in run["tags"] else {})
        with runs.running(store, store.experiment("depx"), tags["mlflow.runName"], tags) as new:
            new.log_scores(run["metrics"])
            if (plan := Path("then", name, names.PLAN)).exists():
                plan.write_text(
                    plan.read_text().replace("FOLDER", str(Path("then/data").absolute()))
                )
                new.attach(plan.parent)
        ids[name] = new.id
    return ids


def test_they_report_and_compare(ids):
    assert "+3.08" in depx("report", ids["sweep"]).out
    compared = json.loads(depx("compare", ids["base"], ids["dlm"], "--json").out)
    assert compared["uas"]["difference"] == pytest.approx(3.08, abs=0.01)


def test_one_reruns_from_its_own_files_unless_they_changed(ids):
    assert "are identical" in depx("rerun", ids["dlm"]).out
    with Path("then/data/raw.txt").open("a") as raw:
        raw.write("One more line.\n")
    assert "raw data has changed" in depx("rerun", ids["dlm"], status=1).err


def test_a_result_that_a_later_release_corrected_is_shown_beside_the_old_one(ids):
    """Its tagger had trained on the pairs that stood in for dev."""
    out = depx("rerun", ids["projected"], status=1).out
    assert "The code of depx or of a plug-in has changed" in out
    then, now = next(line for line in out.splitlines() if "test.uas" in line).split()[1:]
    assert then == "67.69" and float(now) > 20


@pytest.mark.parametrize(
    ("name", "in_0_2"), [("universal", "cafda4903ba141c7"), ("universal-large", "7f1a161579c5315b")]
)
def test_a_run_from_a_shipped_model_is_not_taken_to_have_other_data(name, in_0_2):
    plan = json.dumps({"format": 3, "located": {}, "methods": []})
    recorded = earlier_runs.read_plan(plan, {"digest.init": in_0_2})
    assert recorded.digests == {"init": digest_of(shipped_model(name) / "model.json")}


def test_a_run_whose_folds_parted_copies_is_repeated_as_it_was(shared, monkeypatch):
    given = ["data=files", f"data.train=[{EN_DEV},{EN_DEV}]", "split.folds=2", "refit=false"]
    with monkeypatch.context() as patch:
        patch.setattr("depx.planning.choices.Splitter", partial(Splitter, joins_copies=False))
        earlier = package.train(*shared[1:], *given)
    assert earlier.metrics["test.repeated"] > 0
    again = package.rerun(earlier)
    assert again.identical and package.rerun(again.run_id).identical
