"""A point is run and logged once, whichever sweeps ask for it."""

import json
import os
import re
import shutil
import socket
from pathlib import Path

import mlflow
import pytest
from helpers import EN_DEV, EN_TRAIN, computed, depx, metrics, runs

import depx as package
from depx.recording import names
from depx.recording.runs import Run, close_abandoned
from depx.recording.store import open_store

QUICK = ["data=starter_en", "data.tags=gold", "engine=numba", "tracking.models=false"]


def points():
    return [run for run in runs() if not run.is_sweep]


def test_an_extended_sweep_logs_only_its_new_points_and_still_has_them_all(shared):
    first = package.sweep(*shared, "learner.epochs=1,2")
    result = depx("run", "-m", *shared, "seed=0,1", "learner.epochs=3,2,1")
    assert len(points()) == 6 and result.err.count("recorded before") == 2
    assert len(re.findall(r"(?m)^Point \d of 6, .*dev UAS", result.err)) == 6
    assert "Computed" not in result.err and "epoch 1" not in result.err

    table = package.results()
    assert list(table) == ["seed", "learner.epochs", *names.MAIN_SCORES, "run_id"]
    assert table[["seed", "learner.epochs"]].to_numpy().tolist() == [
        [seed, epochs] for seed in (0, 1) for epochs in (3, 2, 1)
    ]
    assert list(table["run_id"][[2, 1]]) == [run.run_id for run in first.results]
    assert list(package.results(first)["learner.epochs"]) == [1, 2]
    latest = next(run for run in reversed(runs()) if run.is_sweep)
    assert len(package.results(first, latest.id)) == 6
    assert list(package.report().table["seeds"]) == [2, 2, 2]

    client = open_store("mlruns").client
    view = json.loads(client.get_experiment("1").tags[f"mlflow.sharedViewState.depx-{latest.id}"])
    shown = client.search_runs(["1"], json.loads(view["state"])["searchFilter"])
    assert {run.info.run_id: run.data.metrics["test.las"] for run in shown} == dict(
        zip(table["run_id"], table["test.las"], strict=True)
    )
    description = latest.tags[names.DESCRIPTION]
    assert f"depx report {latest.id[:8]}" in description
    assert f"{table['test.uas'][[0, 3]].mean():.2f}" in description


def test_the_manuals_query_finds_a_sweeps_points(shared):
    page = (Path(__file__).parents[2] / "docs/python.md").read_text()
    example = next(b for b in page.split("```python")[1:] if "search_runs" in b).split("```")[0]
    package.sweep(*shared, "order=first,sibling")
    sweep = package.sweep(*shared, "order=first,grandchild")
    try:
        exec(example, found := {"depx": package, "sweep": sweep})
    finally:
        mlflow.set_tracking_uri(None)
    assert sorted(found["everything"]["params.order"]) == ["first", "grandchild"]


def test_a_finished_point_is_not_trained_again_though_the_cache_is_gone():
    depx("run", "-m", *QUICK, "seed=0,1")
    shutil.rmtree(".depx")
    assert not computed(depx("run", "-m", *QUICK, "seed=0,1"))
    alone = depx("run", *QUICK, "seed=1")
    assert not computed(alone) and "run before" in alone.err
    depx("run", *QUICK, "seed=1", "output=out")
    assert len(points()) == 2 and metrics("out")["test.las"] == points()[1].metrics["test.las"]


def test_other_data_code_or_settings_make_another_run(monkeypatch):
    command = ["run", *QUICK, "learner.epochs=1", "data.train=train.conllu", "data.overlap=true"]
    shutil.copy(EN_TRAIN, "train.conllu")
    depx(*command)
    depx(*command, "workers=1", "report.metric=las")
    assert len(points()) == 1
    for count, change in enumerate(["tracking.models=true", "tracking.experiment=other"], 2):
        depx(*command, change)
        assert len(points()) == count
    shutil.copy(EN_DEV, "train.conllu")
    depx(*command)
    monkeypatch.setenv("DEPX_CODE_DIGEST", "edited")
    depx(*command)
    points()[-1].store.client.delete_run(points()[-1].id)
    depx(*command)
    assert len(points()) == 5


def test_a_report_is_on_the_run_that_was_last_asked_for(shared):
    first = package.train(*shared)
    package.train(*shared, "order=grandchild")
    assert package.train(*shared).run_id == first.run_id
    assert list(package.results()["run_id"]) == [first.run_id]


@pytest.mark.parametrize("call", ["log_inputs", "log_outputs", "log_batch", "set_terminated"])
def test_a_run_that_is_stopped_while_it_is_logged_has_scores_only_if_it_is_whole(
    call, shared, monkeypatch
):
    client, stops = open_store("mlruns").client, [KeyboardInterrupt]
    usual = getattr(client, call)

    def stop_once(*arguments, **options):
        if stops:
            raise stops.pop()
        return usual(*arguments, **options)

    monkeypatch.setattr(client, call, stop_once)
    depx("run", *shared, status=130)
    close_abandoned(open_store("mlruns"))
    (run,) = runs()
    assert run.finished == (call == "set_terminated")
    assert run.finished == bool(run.metrics.keys() & names.MAIN_SCORES)


def test_a_run_whose_process_died_just_after_its_scores_is_finished():
    store = open_store("mlruns")
    dead = {
        names.PROCESS: f"{os.getpid()}@{socket.gethostname()}@1"
    }  # an earlier one with our number
    for scores in ({}, {"test.uas": 90.0}):
        run = store.client.create_run(store.experiment("depx"), tags=dead)
        Run(store, run.info.run_id).log_scores(scores)
    close_abandoned(store)
    assert [run.run.info.status for run in runs()] == ["KILLED", "FINISHED"]


def test_a_dry_run_lists_what_the_sweep_then_computes_and_writes_nothing():
    def files():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    sweep = ["run", "-m", *QUICK, "order=first,sibling", "decoder=eisner,cle", "output=out"]
    assert "Points: 3 to run, 1 skipped." in depx(*sweep, "--dry-run").out and not files()
    depx("run", *QUICK, "decoder=eisner", "output=one")
    before = files()
    listing = depx(*sweep, "--dry-run").out
    assert files() == before
    assert re.search(r"order=first decoder=eisner +recorded before", listing)
    assert "Skipped order=sibling decoder=cle" in listing
    rows = re.findall(r"(?m)^  ([\w-]+) +(\d+) +(\d+)$", listing)
    assert ("labeller", "1", "0") in rows
    to_compute = [name for name, _, count in rows for _ in range(int(count))]
    assert to_compute == sorted(computed(depx(*sweep)))


def test_a_dry_run_says_what_it_cannot_know_and_what_would_fail():
    assert "further stages" in depx("run", "similarize.lam=0.5", "--dry-run").out
    Path("bad.conllu").write_text("1\tbad\n")
    assert "bad.conllu:1:" in depx("run", *QUICK, "data.test=bad.conllu", "--dry-run", status=1).out


@pytest.mark.parametrize("sampler", ["tpe", "random"])
def test_a_search_is_measured_against_the_defaults_and_prints_short_values(sampler, shared):
    search = ["hydra/sweeper=optuna", f"hydra/sweeper/sampler={sampler}"]
    search += ["hydra.sweeper.n_trials=2", "learner.c=tag(log,interval(0.001,0.5))"]
    usual = package.train(*shared)
    result = depx("run", "-m", *shared, *search)
    table = package.results()
    assert table["run_id"][0] == usual.run_id and len(table) == 3
    assert table["learner.c"][0] == float(usual.record.parameters["learner.c"])
    assert [row.baseline is None for row in package.report().summary.rows] == [True, False, False]
    for value in table["learner.c"][1:]:
        assert f" {value:.4g} " in result.out and str(value) not in result.out


def test_a_search_that_comes_back_to_the_defaults_keeps_them_as_its_baseline(shared):
    search = ["hydra/sweeper=optuna", "hydra.sweeper.n_trials=8", "hydra.sweeper.sampler.seed=1"]
    result = depx("run", "-m", *shared, *search, "order=choice(grandchild,first)")
    assert "order=first: dev UAS" in result.err.split("Point 3 of")[1]
    assert list(package.results()["order"]) == ["first", "grandchild"] and len(points()) == 2
