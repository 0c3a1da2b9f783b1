"""Open an MLflow store: a server, a database, or a folder that can be copied elsewhere."""

import atexit
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

from filelock import FileLock

from depx.process.errors import DepxError

DATABASE = "mlflow.db"
_SQLITE = "sqlite:///"
_PAGE = 1000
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
    is_writable: bool = True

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
            self._reopen(existing.experiment_id)
        return existing.experiment_id

    def log_parameters(self, run_id: str, parameters: Mapping[str, str]) -> None:
        """Log a new run's parameters. A local database takes its hundreds in one statement."""
        from mlflow.entities import Param

        if not self.artifacts:
            self.client.log_batch(run_id, params=[Param(*pair) for pair in parameters.items()])
            return
        rows = [(key, value, run_id) for key, value in parameters.items()]
        with closing(_connection(_database_of(self.uri))) as connection, connection:
            connection.executemany("INSERT INTO params (key, value, run_uuid) VALUES (?,?,?)", rows)

    def _reopen(self, experiment_id: str) -> None:
        """MLflow restores every run with an experiment. They stay deleted."""
        from mlflow.entities import ViewType

        deleted = list(
            paged(self.client.search_runs, [experiment_id], run_view_type=ViewType.DELETED_ONLY)
        )
        self.client.restore_experiment(experiment_id)
        for run in deleted:
            self.client.delete_run(run.info.run_id)


def paged(search: Callable[..., Any], *arguments: Any, **options: Any) -> Iterator[Any]:
    """Every result of one of MLflow's searches."""
    token = None
    while True:
        page = search(*arguments, **options, max_results=_PAGE, page_token=token)
        yield from page
        token = page.token
        if not token:
            return


_OPENED: dict[str, Store] = {}


def _uri_of(database: Path) -> str:
    return _SQLITE + str(database).replace("%", "%25").replace("?", "%3F").replace("#", "%23")


def _database_of(uri: str) -> Path:
    return Path(unquote(uri.removeprefix(_SQLITE).partition("?")[0]))


def absolute(uri: str) -> str:
    """A folder becomes the database in it. Workers may not share this working directory."""
    if uri.startswith(_SQLITE):
        _, mark, options = uri.partition("?")
        return _uri_of(_database_of(uri).expanduser().absolute()) + mark + options
    if uri.startswith("file:"):
        uri = unquote(urlparse(uri).path)
    if "://" in uri or uri == "databricks":
        return uri
    path = Path(uri or "mlruns").expanduser().absolute()
    return _uri_of(path if path.suffix == ".db" else path / DATABASE)


def exists(uri: str) -> bool:
    """Tell whether a store is there, without opening it. A server is taken to be."""
    return not (uri := absolute(uri)).startswith(_SQLITE) or _database_of(uri).exists()


def may_have_tag(uri: str, key: str, value: str) -> bool:
    """Tell whether a run may have a tag. A local store is asked without MLflow, which is slow."""
    if not exists(uri):
        return False
    if (uri := absolute(uri)).startswith(_SQLITE):
        with suppress(sqlite3.Error), closing(_connection(_database_of(uri))) as connection:
            query = "SELECT 1 FROM tags WHERE key = ? AND value = ?"
            return bool(connection.execute(query, (key, value)).fetchone())
    return True


def _connection(database: Path) -> sqlite3.Connection:
    return sqlite3.connect(database, timeout=60)


def local_folder(uri: str) -> Path | None:
    """The folder that an artifact URI names, if it is on this machine."""
    place = urlparse(uri)
    return Path(url2pathname(place.path)) if place.scheme == "file" else None


def open_store(uri: str, create: bool = True) -> Store:
    uri = absolute(uri)
    was_deleted = uri in _OPENED and not _still_there(_OPENED[uri])
    if uri not in _OPENED or was_deleted or (create and not _OPENED[uri].is_writable):
        _OPENED[uri] = _open(uri, create, was_deleted)
    return _OPENED[uri]


def _still_there(store: Store) -> bool:
    return not store.artifacts or _database_of(store.uri).exists()


def _open(uri: str, create: bool, was_deleted: bool) -> Store:
    from mlflow import MlflowClient

    artifacts, opened = None, uri
    try:
        if uri.startswith(_SQLITE):
            database = _database_of(uri)
            if not (create or database.exists()):
                raise DepxError(
                    f"{database}: there is no MLflow store here. Run `depx run` first, or name one "
                    "with --uri."
                )
            artifacts = database.parent / _ARTIFACTS
            if not create and not all(os.access(p, os.W_OK) for p in (database, database.parent)):
                opened = _uri_of(_private_copy(database, artifacts))
            else:
                _prepare(database, artifacts, was_deleted)
        client = MlflowClient(opened, opened)
        client.search_experiments(max_results=1)
    except DepxError:
        raise
    except Exception as error:  # each database driver has its own kinds
        raise DepxError(
            f"cannot open the MLflow store at {uri}: {str(error).splitlines()[0][:300]}"
        ) from None
    return Store(uri, client, artifacts, is_writable=opened == uri)


def _prepare(database: Path, artifacts: Path, was_deleted: bool) -> None:
    database.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(database.with_name(f".{database.name}.lock")):
        if not database.exists():
            _create(database, artifacts)
        _relocate(database, artifacts)
    if was_deleted:  # MLflow still has connections to the old file
        _disconnect(database, artifacts)


def _private_copy(database: Path, artifacts: Path) -> Path:
    """Of a read-only database, whose paths may need repair."""
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    copy = Path(shutil.copyfile(database, Path(folder, DATABASE)))
    _relocate(copy, artifacts)
    return copy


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

    SqlAlchemyStore(_uri_of(database), artifacts.as_uri()).engine.dispose()


def _relocate(database: Path, artifacts: Path) -> None:
    here, marker = artifacts.as_uri(), f"/{_ARTIFACTS}"
    with closing(_connection(database)) as connection, connection:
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
