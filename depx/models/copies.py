"""Copy models out of the cache. An array that a sweep's points share takes its room only once."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from depx.corpus.checksums import stamp_of

Stamp = tuple[int, ...]


class Copier:
    """Later copies of an array are hard links to the first, never to the cache's own file, so that
    damage to the cache stays there."""

    def __init__(self) -> None:
        self._copies: dict[Stamp, tuple[Path, Stamp]] = {}

    def copy(self, model: Path, folder: Path, final_place: Path | None = None) -> None:
        """`final_place` is where `folder` will be moved to."""
        folder.mkdir(parents=True, exist_ok=True)
        for source in model.iterdir():
            target = folder / source.name
            if not (source.suffix == ".npy" and self._link(source, target)):
                shutil.copyfile(source, target)
            place = (final_place or folder) / source.name
            self._copies[stamp_of(source)] = place, stamp_of(target)

    def _link(self, source: Path, target: Path) -> bool:
        with suppress(KeyError, OSError):
            earlier, as_copied = self._copies[stamp_of(source)]
            if stamp_of(earlier) == as_copied:
                os.link(earlier, target)
                return True
        return False
