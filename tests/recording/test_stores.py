"""Stores in odd places, and as MLflow's other users leave them."""

import getpass
import os
import socket
from pathlib import Path

import pytest
from helpers import depx, runs

import depx as package
from depx.recording import store
from depx.recording.store import open_store


@pytest.mark.slow
@pytest.mark.parametrize("name", ["My%20Data", "why?", "#1 100%"])
def test_any_working_folder_holds_its_own_store(shared, name, tmp_path, monkeypatch):
    (tmp_path / name).mkdir()
    monkeypatch.chdir(name)
    depx("run", "-m", *shared, "order=first,grandchild")
    assert "grandchild" in depx("report").out
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert Path("mlruns/mlflow.db").is_file()


def test_a_read_only_store_is_reported_on_and_left_as_it_is(shared, monkeypatch):
    depx("run", "-m", *shared, "order=first,grandchild", "tracking.uri=made")
    store_folder = Path("made").rename("theirs").absolute()
    before = {path: path.read_bytes() for path in store_folder.rglob("*") if path.is_file()}
    access = os.access  # since permissions do not bind root
    monkeypatch.setattr(
        os,
        "access",
        lambda p, mode, **k: access(p, mode, **k) and not ("theirs" in str(p) and mode & os.W_OK),
    )
    assert "grandchild" in depx("report", "--uri", "theirs", "-o", "report").out
    assert {path: path.read_bytes() for path in store_folder.rglob("*") if path.is_file()} == before


def test_mlflows_variables_are_the_defaults(shared, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{Path('team.db').absolute()}")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "parsing")
    depx("run", "-m", *shared, "order=first,grandchild")
    assert "grandchild" in depx("report").out and not Path("mlruns").exists()
    run = runs("team.db")[0]
    assert run.store.client.get_experiment(run.run.info.experiment_id).name == "parsing"
    depx("run", *shared, "tracking.uri=own")
    assert len(runs("own")) == 1


def test_experiments_beyond_the_first_page_are_searched(shared, monkeypatch):
    depx("run", *shared)
    monkeypatch.setattr(store, "_PAGE", 2)
    for number in range(5):
        open_store("mlruns").experiment(f"other {number}")
    assert len(runs()) == 1


def test_a_reopened_experiments_runs_stay_deleted(shared):
    depx("run", *shared)
    (old,) = runs()
    old.store.client.delete_experiment(old.run.info.experiment_id)
    depx("run", *shared)
    (new,) = runs()
    assert new.id != old.id


def test_a_run_has_its_user_its_data_sets_and_a_logged_model(shared):
    depx("run", *shared)
    (record,) = runs()
    client = record.store.client
    run = client.get_run(record.id)
    assert run.info.user_id == run.data.tags["mlflow.user"] == getpass.getuser()
    contexts = {tag.value for given in run.inputs.dataset_inputs for tag in given.tags}
    assert contexts == {"training", "validation", "evaluation"}
    (output,) = run.outputs.model_outputs
    logged = client.get_logged_model(output.model_id)
    assert {metric.key: metric.value for metric in logged.metrics}["test.uas"] > 70
    assert package.load(store.local_folder(logged.artifact_location)).graph.search.order == "first"


def test_the_ui_makes_no_store_and_shows_no_link_to_a_busy_port(lab):
    assert "no MLflow store" in depx("ui", "--uri", "mlrnus", status=1).err
    assert not Path("mlrnus").exists()
    with socket.create_server(("127.0.0.1", 0)) as busy:
        result = depx("ui", "--uri", lab / "mlruns", "--port", busy.getsockname()[1], status=1)
    assert "cannot listen" in result.err and not result.out
