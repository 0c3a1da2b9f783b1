"""From what names a model to its folder: a path, a zip, a URL, a name on the hub or a shipped one.

What is fetched or unpacked is kept in the user's cache folder.
"""

import os
import re
from pathlib import Path

import platformdirs

from depx.process.errors import DepxError
from depx.saving.folders import MANIFEST

UNIVERSAL = "universal"
_FOLDER = Path(__file__).parents[1] / "parsers" / UNIVERSAL
_SHIPPED = {UNIVERSAL: _FOLDER / "weights", f"{UNIVERSAL}-large": _FOLDER / "weights-large"}
_HUB = "hf://"
_ON_HUB = re.compile(r"(\w[\w.-]*)/(\w[\w.-]*)(?:@(.+))?", re.ASCII)


def shipped_model(name: str | os.PathLike[str]) -> Path | None:
    """Give the folder of the model that depx ships under a name, unless one here has that name."""
    folder = _SHIPPED.get(name) if isinstance(name, str) else None
    return folder if folder and not Path(name, MANIFEST).exists() else None


def _is_url(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def _hub_name(name: str | os.PathLike[str]) -> re.Match[str] | None:
    """A mistyped path must not fetch a stranger's model, so what looks like one needs `hf://`."""
    if not (isinstance(name, str) and (parts := _ON_HUB.fullmatch(name.removeprefix(_HUB)))):
        return None
    is_like_path = Path(parts[1]).exists() or parts[2] == "model" or parts[2].endswith(".zip")
    return parts if name.startswith(_HUB) or not is_like_path else None


def is_fetched(name: str | os.PathLike[str]) -> bool:
    return bool(_hub_name(name)) or _is_url(os.fspath(name))


def folder_of_model(name: str | os.PathLike[str]) -> Path:
    """The modules that fetch are imported late, so that a folder's model starts sooner."""
    if shipped := shipped_model(name):
        return shipped
    path = Path(os.path.expanduser(name))  # noqa: PTH111  Path's fails without a home
    if not (is_fetched(name) or path.is_file()):
        if os.fspath(name).startswith(_HUB):
            raise DepxError(
                f"{name}: a model on the hub is named OWNER/NAME or OWNER/NAME@REVISION."
            )
        return path
    kept = platformdirs.user_cache_path("depx") / "models"
    if parts := _hub_name(name):
        from depx.model.on_hub import pulled

        return pulled(f"{parts[1]}/{parts[2]}", parts[3], kept)
    from depx.files.fetching import fetched
    from depx.model.zipped import unzipped

    archive = fetched(os.fspath(name), kept / "urls") if is_fetched(name) else path
    return unzipped(archive, os.fspath(name), kept)
