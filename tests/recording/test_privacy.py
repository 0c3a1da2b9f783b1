"""Secrets and a treebank's text stay on this machine."""

import functools
import http.server
import json
import os
import threading
from pathlib import Path

import pytest
from helpers import STARTER, depx, runs, spawned

from depx.evaluation.scored_files import GOLD, METRICS, PREDICTIONS
from depx.process.credentials import redact

SECRET = "s3cr3tvalue"


@pytest.mark.parametrize(
    "text",
    [
        f"https://host/a.txt?X-Amz-Date=1&X-Amz-Signature={SECRET}#sha256=00",
        f"data.raw='https://host/a?sv=1&sig={SECRET}' seed=1",
        rf"data.raw=https://host/a?anything\={SECRET}",
        f"postgresql://me:{SECRET}@host/db?sslmode=require",
        f"mssql://host/db?driver=x&pwd={SECRET}",
    ],
)
def test_a_secret_is_removed_once_and_for_all(text):
    assert SECRET not in redact(text) and "://host/" in redact(text)
    assert redact(redact(text)) == redact(text)


def test_urls_that_differ_in_their_query_stay_apart():
    assert redact("https://host/get?id=1") != redact("https://host/get?id=2")


@pytest.fixture
def signed_url():
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=STARTER)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/en-dev.conllu?v=1&X-Amz-Signature={SECRET}"
        server.shutdown()


@pytest.mark.slow
def test_neither_the_store_nor_a_launchers_files_get_a_secret(signed_url):
    overrides = ["data=starter_en", "data.tags=gold", "engine=numba", f"data.dev='{signed_url}'"]
    launcher = ["hydra/launcher=submitit_local", f"tracking.uri='sqlite:///runs.db?token={SECRET}'"]
    result = spawned("run", "-m", *overrides, *launcher, "split.train=20")
    files = [path for path in Path().rglob("*") if path.is_file()]
    assert any(path.name.endswith("_submitted.pkl") for path in files)
    assert [path for path in files if SECRET.encode() in path.read_bytes()] == []
    assert SECRET not in result.out + result.err
    assert [run.finished for run in runs("runs.db")] == [True, True]


def test_reports_comparisons_and_reruns_need_no_text(shared):
    sweep = ["order=first,grandchild", "report.breakdown=relation", "tracking.models=false"]
    depx("run", "-m", *shared, *sweep, "tracking.text=false")
    depx("run", "-m", *shared, *sweep)
    _, first, second, _, first_with_text, second_with_text = runs()
    with first.artifact(METRICS) as path:
        assert not {GOLD, PREDICTIONS} & set(os.listdir(path.parent))  # noqa: PTH208
    without, with_text = (
        json.loads(depx("compare", a.id, b.id, "--json").out)
        for a, b in ((first, second), (first_with_text, second_with_text))
    )
    assert without["las"] == with_text["las"] and without["breakdowns"] == with_text["breakdowns"]
    assert "has no text" in depx("eval", first.id, status=1).err
    depx("report", runs()[0].id)
    assert "nsubj" in Path("report/breakdown.csv").read_text()
    assert "are identical" in depx("rerun", first.id).out
