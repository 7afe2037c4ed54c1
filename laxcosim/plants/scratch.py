"""Private folders for engines to work in."""

import os
import shutil
import tempfile
import time
import weakref
from contextlib import suppress
from functools import cache
from pathlib import Path

from laxcosim.disk import LOCK_FILE, FolderLock

# With dots, so that no result folder, `laxcosim-NAME`, is taken for one of these.
_PREFIX = "laxcosim.scratch."
_YOUNG_S = 60


class Scratch:
    """A temporary folder that goes when closed, when forgotten, or at the next run after a kill."""

    def __init__(self, within: Path | None = None) -> None:
        within = within or Path(tempfile.gettempdir())
        _sweep(within)
        self.path = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=within))
        self.close = weakref.finalize(self, _remove, self.path, FolderLock(self.path), os.getpid())


def _remove(path: Path, lock: FolderLock, owner: int) -> None:
    if os.getpid() == owner:
        lock.release()
        shutil.rmtree(path, ignore_errors=True)


@cache
def _sweep(within: Path) -> None:
    for folder in within.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            # A folder with nothing in it yet may be one that its maker is about to lock.
            is_empty = all(entry.name == LOCK_FILE for entry in folder.iterdir())
            if folder.is_symlink() or (is_empty and time.time() - folder.stat().st_mtime < _YOUNG_S):
                continue
            if (lock := FolderLock(folder)).exclusive:
                _remove(folder, lock, os.getpid())
