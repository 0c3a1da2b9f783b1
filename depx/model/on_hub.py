"""Models on the Hugging Face hub, through its own client."""

import shutil
from pathlib import Path
from typing import Any

from huggingface_hub import CommitOperationAdd, CommitOperationDelete, HfApi
from huggingface_hub.utils import tqdm

from depx.files.guard import CARD
from depx.files.hub_errors import asking_the_hub
from depx.files.writing import build_once
from depx.model.zipped import Contents
from depx.process.errors import DepxError
from depx.process.progress import log
from depx.saving.folders import MANIFEST

_SECONDS_WITHOUT_A_BAR = 2


class _LateBar(tqdm):
    """A model that is in the cache already should load in silence."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options | {"delay": _SECONDS_WITHOUT_A_BAR})


def pulled(repository: str, revision: str | None, kept: Path) -> Path:
    """The client keeps a snapshot as links, which no model may hold, so its files are copied."""
    name = f"{repository}@{revision}" if revision else repository
    with asking_the_hub(f"fetch {name}, which is no folder here either"):
        place = HfApi().snapshot_download(
            repository,
            revision=revision,
            allow_patterns=[MANIFEST, CARD, "*.npy"],
            ignore_patterns="*/*",
            tqdm_class=_LateBar,
        )
    snapshot = Path(str(place))
    if not (snapshot / MANIFEST).is_file():
        raise DepxError(f"{name} on the hub is not a depx model: there is no {MANIFEST} in it.")

    def copy(folder: Path) -> None:
        log.info("Fetched %s from the hub, at commit %s", repository, snapshot.name)
        shutil.copytree(snapshot, folder, dirs_exist_ok=True)

    build_once(folder := kept / snapshot.name, copy)
    return folder


def push(contents: Contents, repository: str, is_public: bool, overwrite: bool) -> str:
    """Upload a model in one commit, and give that commit's id."""
    hub = HfApi()
    with asking_the_hub(f"upload to {repository}"):
        hub.create_repo(repository, private=not is_public, exist_ok=True)
        present = set(hub.list_repo_files(repository))
        is_private = hub.model_info(repository).private
    if CARD in present and MANIFEST not in present and not overwrite:
        raise DepxError(
            f"{repository} has a {CARD} that is not a depx model's, so it is left alone. Choose "
            "another name, or add --overwrite."
        )
    if not (is_private or is_public):
        raise DepxError(f"{repository} is public, so this would publish the model. Add --public.")
    arrays = {name for name in present if name.endswith(".npy") and "/" not in name}
    outdated = arrays - set(contents) if MANIFEST in present else set()
    changes: list[CommitOperationAdd | CommitOperationDelete] = [
        *(CommitOperationAdd(name, content) for name, content in contents.items()),
        *map(CommitOperationDelete, sorted(outdated)),
    ]
    with asking_the_hub(f"upload to {repository}"):
        commit = hub.create_commit(repository, changes, commit_message="Upload a depx model")
        if is_private and is_public:
            hub.update_repo_settings(repository, private=False)
            log.warning("%s is now public, with its earlier commits.", repository)
    return commit.oid
