"""Copy models out of the cache. An array that a sweep's points share takes its room only once."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

Identity = tuple[int, ...]


def _identity(path: Path) -> Identity:
    status = path.stat()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


class Copier:
    """Later copies of an array are hard links to the first, never to the cache's own file, so that
    damage to the cache stays there."""

    def __init__(self) -> None:
        self._copies: dict[Identity, tuple[Path, Identity]] = {}

    def copy(self, model: Path, folder: Path, final_place: Path | None = None) -> None:
        """`final_place` is where `folder` will be moved to."""
        folder.mkdir(parents=True, exist_ok=True)
        for source in model.iterdir():
            target = folder / source.name
            if not (source.suffix == ".npy" and self._link(source, target)):
                shutil.copyfile(source, target)
            place = (final_place or folder) / source.name
            self._copies[_identity(source)] = place, _identity(target)

    def _link(self, source: Path, target: Path) -> bool:
        with suppress(KeyError, OSError):
            earlier, as_copied = self._copies[_identity(source)]
            if _identity(earlier) == as_copied:
                os.link(earlier, target)
                return True
        return False
