"""MLflow's server as `depx ui` starts it: its plain address leads to the latest sweep's table."""

import json
import os
from pathlib import Path
from typing import Any

from depx.process.errors import DepxError
from depx.recording import records, views
from depx.recording.store import open_store

URI = "MLFLOW_BACKEND_STORE_URI"
# MLflow's pages open on traces of language models until the browser's storage says otherwise. They
# also forget a saved view once one leaves it, and fall back on the last one in that storage.
_SCRIPT = """<script>{
  const latest = %s;
  localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"';
  localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] = "true";  // it hides the table
  if (latest && localStorage["depx.view"] !== latest.state) {
    localStorage["depx.view"] = latest.state;
    const page = `ExperimentPage-["${latest.experiment}"]`;
    localStorage[`MLflowLocalStorage-1.1-${page}-ReactComponentState`] = latest.state;
  }
  if (latest && !location.hash) location.replace(`#/experiments/${latest.experiment}/runs`);
}</script>"""


def _latest() -> dict[str, str] | None:
    try:
        sweep = records.latest(open_store(os.environ[URI], create=False))
    except DepxError:  # it has no runs yet
        return None
    return {"experiment": sweep.run.info.experiment_id, "state": views.saved_view(sweep)["state"]}


def application() -> Any:
    """Give MLflow's own application, with a script in its front page."""
    from flask import request
    from mlflow.server import app as pages
    from mlflow.server.fastapi_app import app

    @pages.before_request
    def front_page() -> str | None:
        if request.path != "/":
            return None
        script = _SCRIPT % json.dumps(_latest()).replace("<", "\\u003c")
        page = Path(pages.static_folder, "index.html").read_text("utf-8")
        return page.replace("<head>", f"<head>{script}", 1)

    return app
