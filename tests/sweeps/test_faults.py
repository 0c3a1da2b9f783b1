"""Nothing finished is lost, nothing half-written is read, and running again gives the same."""

import errno
import json
import os
import shutil
import socket
import subprocess
from pathlib import Path

import pytest
from helpers import COMMAND, computed, depx, runs
from sqlalchemy import event
from sqlalchemy.orm import Session

from depx.files.writing import atomic_folder
from depx.recording import names
from depx.recording import runs as tracking
from depx.recording.point_run import log_datasets
from depx.recording.store import open_store
from depx.stages import cache

SWEEP = ["run", "-m", "data=starter_en", "order=first,grandchild", "seed=0,1", "output=out"]
SWEEP += ["data.tags=gold", "engine=numba"]  # which gives the same models sooner


def results(folder):
    files = [*Path(folder).rglob("*.npy"), *Path(folder).rglob("test.conllu")]
    assert files
    return {path.relative_to(folder): path.read_bytes() for path in files}


def statuses():
    return [run.run.info.status for run in runs()]


@pytest.mark.slow
def test_a_damaged_cache_entry_is_computed_again():
    depx("run", "tagger.folds=2", "output=first")
    for path in Path(".depx/cache").rglob("*.npy"):
        path.write_bytes(path.read_bytes()[:-2] + b"\1\1")
    assert "damaged" in depx("run", "tagger.folds=2", "output=second").err
    for name in ("test.conllu", "model/graph.scorers.main.weights.npy"):
        assert Path("first", name).read_bytes() == Path("second", name).read_bytes()


@pytest.mark.parametrize("kernel", ["decoding.eisner.expect", "linear.lbfgs._gather"])
def test_an_interrupt_inside_a_kernel_stops_the_sweep(kernel, monkeypatch):
    def as_numba_reports_it(*_):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr(f"depx.{kernel}", as_numba_reports_it)
    family = "transition" if "lbfgs" in kernel else "graph"
    assert (
        "Traceback"
        not in depx("run", "-m", f"parser={family}", "seed=0,1", "engine=numba", status=130).err
    )
    assert [run.run.info.status for run in runs()] == ["KILLED"]


@pytest.mark.slow
def test_a_stop_at_the_end_of_every_stage_loses_only_that_stage(lab, monkeypatch):
    """Ctrl-C and a full disk take turns, each when a stage's files are written but not recorded."""
    command = ["run", "data=starter_en", "data.tags=predicted", "tagger.folds=3"]
    command += ["features=[base,dlm]", "tracking.models=false", "engine=numba", "output=out"]
    stopped, checksums = [], cache._checksums

    def stop_once(folder):
        if folder.suffix == ".tmp" and (stage := folder.parent.name) not in stopped:
            stopped.append(stage)
            raise KeyboardInterrupt if len(stopped) % 2 else OSError(errno.ENOSPC, "No space left")
        return checksums(folder)

    monkeypatch.setattr(cache, "_checksums", stop_once)
    done = []
    while not Path("out").exists():
        done += computed(result := depx(*command, status=None))
        assert result.status == 0 or result.err.endswith(("Interrupted.\n", ": No space left.\n"))
    assert {"tagger", "shard", "dlm", "parser", "scores"} < set(stopped) == set(done)
    assert len(done) == len(list(Path(".depx").rglob("stage.json")))
    assert results("out") == results(lab / "text")
    assert "RUNNING" not in statuses() and not list(Path().rglob("*.tmp"))


@pytest.mark.slow
def test_a_store_that_cannot_grow_is_a_clear_error_and_costs_no_result(lab):
    open_store("mlruns")
    blocks = Path("mlruns/mlflow.db").stat().st_size // 1024
    cramped = ["bash", "-c", f'ulimit -f {blocks}; exec "$@"', "-", *COMMAND, *SWEEP]
    full = subprocess.run(cramped, capture_output=True, text=True)
    assert full.returncode == 1 and "store failed" in full.stderr and "Traceback" not in full.stderr
    depx(*SWEEP)
    assert results("out") == results(lab / "out") and "RUNNING" not in statuses()


@pytest.mark.slow
def test_a_changed_figure_in_the_cache_is_not_believed(lab):
    shutil.copytree(lab / ".depx", ".depx")
    for path in Path(".depx/cache/scores").glob("*/stage.json"):
        record = json.loads(path.read_text())
        record["measurements"]["metrics"]["test.uas"] = 1
        path.write_text(json.dumps(record))
    assert computed(depx("run", "data=starter_en", "data.tags=gold")) == ["scores"]
    assert runs()[0].metrics["test.uas"] > 70


@pytest.mark.slow
def test_two_sweeps_in_one_folder_share_their_stages(lab):
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    both = [
        subprocess.Popen([*COMMAND, *SWEEP], env={**os.environ, "DEPX_LOG": "debug"}, **pipes)
        for _ in range(2)
    ]
    logs = "".join(process.communicate()[1] for process in both)
    assert [process.returncode for process in both] == [0, 0], logs
    assert logs.count("Computed parser") == 4 and set(statuses()) == {"FINISHED"}
    assert [len(run.points()) for run in runs() if run.is_sweep] == [4, 4]
    assert results("out") == results(lab / "out")


def test_two_runs_register_a_new_data_set_at_the_same_moment():
    store = open_store("mlruns")
    experiment = store.experiment("race")
    ours, rival = (store.client.create_run(experiment).info.run_id for _ in range(2))

    def register(run_id):
        log_datasets(tracking.Run(store, run_id), "set", {"train": "a", "dev": "b"}, {})

    # The rival writes after our run has found the data sets missing, and before it adds them.
    event.listen(Session, "before_flush", lambda *_: register(rival), once=True)
    register(ours)
    for run_id in (ours, rival):
        inputs = store.client.get_run(run_id).inputs.dataset_inputs
        assert sorted(each.dataset.digest for each in inputs) == ["a", "b"]


def test_only_the_runs_of_dead_processes_are_closed():
    store, here = open_store("mlruns"), f"{os.getpid()}@{socket.gethostname()}"
    # This process; an earlier one that had its number; one on another machine; a run not depx's.
    for process in (tracking._process(), f"{here}@1", "1@elsewhere@1", ""):
        store.client.create_run(store.experiment("other"), tags={names.PROCESS: process})
    tracking.close_abandoned(store)
    assert statuses() == ["RUNNING", "KILLED", "RUNNING", "RUNNING"]


def test_a_folder_survives_a_stop_while_it_is_replaced(monkeypatch):
    Path("model").mkdir()
    Path("model/old").touch()
    rename = Path.rename

    def stop_after(path, target):
        rename(path, target)
        if path.name == "model":
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "rename", stop_after)
    with pytest.raises(KeyboardInterrupt), atomic_folder(Path("model")) as scratch:
        (scratch / "new").touch()
    assert list(map(str, Path().rglob("*"))) == ["model", "model/old"]
