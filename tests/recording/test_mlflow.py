import json
import shutil
import signal
import sqlite3
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import closing
from pathlib import Path

import pytest
from helpers import COMMAND, QUIET_BROWSER, depx, free_port, needs_program, runs, serving, spawned
from playwright.sync_api import sync_playwright

import depx as package
from depx.process.credentials import redact
from depx.recording.runs import close_abandoned
from depx.recording.store import open_store

TEXT = "She likes tea."


def test_a_moved_store_opens_with_its_artifacts(shared):
    depx("run", "-m", *shared, "order=first,grandchild", "tracking.uri=cluster/mlruns")
    shutil.move("cluster", "my laptop")
    store = open_store(f"sqlite:///{Path('my laptop/mlruns/mlflow.db').absolute()}")
    path = store.client.download_artifacts(runs("my laptop/mlruns")[-1].id, "model", ".")
    assert package.load(path).graph.search.order == "grandchild"


@pytest.mark.slow
def test_a_registered_model_predicts_and_serves(lab, text_model):
    run, port = runs(lab / "mlruns")[0], free_port()
    script = (
        f"import mlflow, pandas; mlflow.set_tracking_uri({run.store.uri!r});"
        f"mlflow.register_model('runs:/{run.id}/model', 'parser');"
        "model = mlflow.pyfunc.load_model('models:/parser/1');"
        f"print(model.predict(pandas.DataFrame({{'text': [{TEXT!r}]}})))"
    )
    expected = package.load(text_model).parse(TEXT)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.endswith(f"{[expected]}\n"), done.stderr
    serve = [
        sys.executable,
        "-m",
        "mlflow",
        "models",
        "serve",
        "--env-manager",
        "local",
        "-h",
        "127.0.0.1",
    ]
    with serving(
        [*serve, "-p", str(port), "-m", f"{run.run.info.artifact_uri}/model"],
        f"http://127.0.0.1:{port}/ping",
    ):

        def ask(**body):
            url, headers = (
                f"http://127.0.0.1:{port}/invocations",
                {"Content-Type": "application/json"},
            )
            request = urllib.request.Request(url, json.dumps(body).encode(), headers)
            with urllib.request.urlopen(request) as reply:
                return json.load(reply)["predictions"]

        assert ask(inputs=[TEXT]) == ask(inputs=[{"text": TEXT}]) == [expected]
        assert ask(dataframe_records=[{"id": "a", "text": TEXT}]) == [expected]
        for wrong in ([None], [{"text": None}], [3], [["She", "left"]]):
            with pytest.raises(urllib.error.HTTPError):
                ask(inputs=wrong)


@pytest.mark.slow
def test_a_server_takes_a_sweep_but_no_password_and_may_go_away(shared, monkeypatch):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    port = free_port()
    uri, health = f"http://me:hunter2@127.0.0.1:{port}", f"http://127.0.0.1:{port}/health"
    sweep = ["run", "-m", *shared, "order=first,grandchild", f"tracking.uri={uri}"]
    open_store("served")
    with serving([*COMMAND, "ui", "--uri", "served", "--port", str(port)], health):
        results = [depx(*sweep), depx("report", "--uri", uri)]
        sent = {path.name for path in Path("mlartifacts").rglob("*")}
        assert "verdicts.npz" in sent and not sent & {"gold.conllu.gz", "test.conllu"}
        longer = [*COMMAND, *sweep, "seed=71,72,73"]
        process = subprocess.Popen(longer, stderr=subprocess.PIPE, text=True)
        next(line for line in process.stderr if line.startswith("Point 1"))
        process.send_signal(signal.SIGSTOP)
    process.send_signal(signal.SIGCONT)
    results.append(complaint := process.communicate()[1])
    assert process.returncode == 1 and "store failed" in complaint and "Traceback" not in complaint
    close_abandoned(open_store("served"))
    statuses = [run.run.info.status for run in runs("served")]
    assert statuses[:5] == [*["FINISHED"] * 3, "KILLED", "FINISHED"] and "RUNNING" not in statuses
    stored = {path.name: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    assert list(Path("mlartifacts").rglob("report.html")) and "config.yaml" in stored
    assert not any(b"hunter2" in content for content in stored.values())
    assert "hunter2" not in str(results)


@pytest.mark.parametrize(
    "uri",
    [
        "https://hunter2@host/path",
        "postgresql://me:hunter2@host:5432/db",
        "mysql+pymysql://me:a@b/hunter2@host/db",
        "postgresql://host/db?user=me&sslpassword=hunter2",
        "https://host?access_token=hunter2&x=1",
    ],
)
def test_credentials_are_removed_wherever_a_uri_holds_them(uri):
    assert "hunter2" not in (shown := redact(f"cannot open '{uri}' today")) and "host" in shown
    assert redact(local := "sqlite:////home/me@lab/mlflow.db") == local


def test_an_unreachable_server_is_a_clear_error(monkeypatch):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    message = depx("run", f"tracking.uri=http://me:hunter2@127.0.0.1:{free_port()}", status=1).err
    assert (
        message.startswith("cannot open the MLflow store at http://127.0.0.1")
        and "hunter2" not in message
    )


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("plugin", "overrides"),
    [
        ("hydra_submitit_launcher", ["hydra/launcher=submitit_local", "seed=0,1"]),
        (
            "hydra_ray_launcher",
            [
                "hydra/launcher=ray",
                "+hydra.launcher.ray.init.include_dashboard=false",
                "+hydra.launcher.ray.init._node_ip_address=127.0.0.1",
                "seed=0,1",
            ],
        ),
        (
            "hydra_optuna_sweeper",
            ["hydra/sweeper=optuna", "hydra.sweeper.n_trials=2", "learner.c=interval(0.001,1)"],
        ),
    ],
)
def test_the_optional_launchers_and_optuna(plugin, overrides, shared, monkeypatch):
    pytest.importorskip(f"hydra_plugins.{plugin}")
    # Keep Ray on loopback, even if depx's own guard (tests/sweeps/test_launchers.py) were broken.
    monkeypatch.setenv("RAY_USAGE_STATS_ENABLED", "0")
    monkeypatch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    monkeypatch.setenv("HOME", str(Path.cwd()))
    Path("ray_bootstrap_config.yaml").write_text("{}")
    spawned("run", "-m", *shared, *overrides)
    parent, *children = runs()
    assert parent.finished and len(children) == 2 + ("optuna" in plugin)  # and the baseline
    assert all(child.metrics["test.uas"] > 70 for child in children)


def test_a_stored_search_goes_on_where_it_stopped(shared):
    search = [
        *("hydra/sweeper=optuna", "hydra.sweeper.n_trials=2", "learner.c=interval(0.001,1)"),
        *("hydra.sweeper.storage=sqlite:///search.db", "hydra.sweeper.study_name=mine"),
    ]
    for _ in range(2):
        depx("run", "-m", *shared, *search)
    with closing(sqlite3.connect("search.db")) as stored:
        assert stored.execute("select state from trials").fetchall() == [("COMPLETE",)] * 4


@pytest.mark.slow
@needs_program("chromium")
def test_the_ui_opens_on_the_latest_sweeps_table_and_comes_back_to_it(shared):
    sweep = ["run", "-m", *shared, "tracking.models=false"]
    depx(*sweep, "order=first,sibling")
    depx(*sweep, "order=first,grandchild", "seed=0,1")
    address = f"http://127.0.0.1:{(port := free_port())}"
    with (
        serving([*COMMAND, "ui", "--port", str(port)], f"{address}/health"),
        sync_playwright() as p,
    ):
        browser = p.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET_BROWSER)
        page = browser.new_page(viewport={"width": 1600, "height": 900})
        page.set_default_timeout(120_000)

        def shows(points, *headings):
            page.get_by_text(f"{points} matching runs").wait_for()
            for heading in (*headings, "replicate", "dev.uas", "dev.las", "test.uas", "test.las"):
                page.get_by_role("columnheader").get_by_text(heading, exact=True).wait_for()

        page.goto(address)
        shows(4, "order", "seed")
        page.get_by_text("order=grandchild seed=1").first.click()
        page.get_by_text("About this run").wait_for()
        page.go_back()
        shows(4, "order", "seed")
        page.get_by_role("button", name="Views").click()
        page.get_by_text("order=first,sibling").click()
        shows(2, "order")
        assert "viewStateShareKey=depx-" in page.url
