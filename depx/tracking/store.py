"""Open an MLflow store: a server, a database, or a folder that can be copied elsewhere."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

from filelock import FileLock

from depx.errors import DepxError

DATABASE = "mlflow.db"
_ARTIFACTS = "depx-artifacts"
_TRAINING = {"mlflow.experimentKind": "custom_model_development"}  # else the UI opens on GenAI
# MLflow records absolute places. These columns are rewritten when the folder has moved.
_PLACES = [
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
]


class Store(NamedTuple):
    uri: str
    client: Any
    artifacts: Path | None  # for a local database

    def experiment(self, name: str) -> str:
        """The experiment's id. It is created, or brought back from MLflow's bin, if need be."""
        from mlflow.exceptions import MlflowException

        if (existing := self.client.get_experiment_by_name(name)) is None:
            try:
                return self.client.create_experiment(
                    name, self.artifacts and self.artifacts.as_uri(), _TRAINING
                )
            except MlflowException:  # another sweep may have got there first
                if (existing := self.client.get_experiment_by_name(name)) is None:
                    raise
        if existing.lifecycle_stage == "deleted":
            self.client.restore_experiment(existing.experiment_id)
        return existing.experiment_id


_OPENED: dict[str, Store] = {}


def absolute(uri: str) -> str:
    """A folder becomes the database in it. Workers may not share this working directory."""
    if uri.startswith("sqlite:///"):
        return f"sqlite:///{Path(uri.removeprefix('sqlite:///')).expanduser().absolute()}"
    if uri.startswith("file:"):
        uri = unquote(urlparse(uri).path)
    if "://" in uri or uri == "databricks":
        return uri
    path = Path(uri).expanduser().absolute()
    return f"sqlite:///{path if path.suffix == '.db' else path / DATABASE}"


def local_folder(uri: str) -> Path | None:
    """The folder that an artifact URI names, if it is on this machine."""
    place = urlparse(uri)
    return Path(url2pathname(place.path)) if place.scheme == "file" else None


def open_store(uri: str, create: bool = True) -> Store:
    uri = absolute(uri)
    was_deleted = uri in _OPENED and not _still_there(_OPENED[uri])
    if uri not in _OPENED or was_deleted:
        _OPENED[uri] = _open(uri, create, was_deleted)
    return _OPENED[uri]


def _still_there(store: Store) -> bool:
    return not store.artifacts or Path(store.uri.removeprefix("sqlite:///")).exists()


def _open(uri: str, create: bool, was_deleted: bool) -> Store:
    from mlflow import MlflowClient

    artifacts = None
    try:
        if uri.startswith("sqlite:///"):
            database = Path(uri.removeprefix("sqlite:///"))
            if not (create or database.exists()):
                raise DepxError(
                    f"{database}: there is no MLflow store here. Run `depx run` first, or name one "
                    f"with --uri."
                )
            artifacts = database.parent / _ARTIFACTS
            database.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(database.with_name(f".{database.name}.lock")):
                if not database.exists():
                    _create(database, artifacts)
                _relocate(database, artifacts)
            if was_deleted:  # MLflow still has connections to the old file
                _disconnect(database, artifacts)
        client = MlflowClient(uri, uri)
        client.search_experiments(max_results=1)
    except DepxError:
        raise
    except Exception as error:  # each database driver has its own kinds
        raise DepxError(
            f"cannot open the MLflow store at {uri}: {str(error).splitlines()[0][:300]}"
        ) from None
    return Store(uri, client, artifacts)


def _create(database: Path, artifacts: Path) -> None:
    """Under another name first: an interrupted migration leaves a database that never opens."""
    scratch = database.with_name(f".{database.name}.tmp")
    for left_over in database.parent.glob(f"{scratch.name}*"):
        left_over.unlink()
    _disconnect(scratch, artifacts)
    scratch.rename(database)


def _disconnect(database: Path, artifacts: Path) -> None:
    """Let MLflow open a database, filling it if it is new, and close every connection to it."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    SqlAlchemyStore(f"sqlite:///{database}", artifacts.as_uri()).engine.dispose()


def _relocate(database: Path, artifacts: Path) -> None:
    here, marker = artifacts.as_uri(), f"/{_ARTIFACTS}"
    with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
        try:
            places = [
                row[0] for row in connection.execute("SELECT artifact_location FROM experiments")
            ]
        except sqlite3.OperationalError:  # an empty file, which MLflow will fill
            return
        roots = {
            place.rpartition(marker)[0] + marker for place in places if marker in (place or "")
        }
        for old in (root for root in roots - {here} if root.startswith("file:")):
            for table, column in _PLACES:
                connection.execute(
                    f"UPDATE {table} SET {column} = replace({column}, ?, ?)", (old, here)
                )
