"""What keeps files safe from a second run, a kill and a full disk."""

import errno
import io
import os
import shutil
import sys
import traceback
from contextlib import suppress
from pathlib import Path

LOCK_FILE = "laxcosim.lock"
_LEAST_FREE_BYTES = 2**20
SIZE_REMEDY = "Raise the limit on a file's size with `ulimit -f`, or run fewer days."
# The system reports these when a file is written, and by then without its name.
_OF_WRITING = (errno.EFBIG, errno.ENOSPC, errno.EDQUOT)
_REMEDIES = {
    errno.EFBIG: SIZE_REMEDY,
    errno.EDQUOT: "Free some of your quota, or name a folder on another disk.",
    errno.ENOSPC: "Free some space where the output goes, or in the temporary folder, which TMPDIR names.",
    errno.EMFILE: "Raise the limit with `ulimit -n`, or run fewer buildings at once.",
}


class FolderLock:
    """Raises `BlockingIOError` if another holds the folder. The system lets go when a holder is killed.

    Unlike the `filelock` package, this leaves no file among a user's results.
    """

    def __init__(self, folder: Path) -> None:
        self._path = folder / LOCK_FILE
        while True:
            descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)
            self._file = os.fdopen(descriptor, "rb")
            try:
                # False on a file system that has no locks.
                self.exclusive = _lock(descriptor)
            except BlockingIOError:
                self._file.close()
                raise
            # The last holder may have removed the file after it was opened here.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), self._path.stat()):
                    return
            self._file.close()

    def release(self) -> None:
        # Windows removes no file that is open.
        if sys.platform == "win32":
            self._file.close()
        with suppress(OSError):
            self._path.unlink()
        self._file.close()


def replace_text(path: Path, text: str) -> None:
    """Replace a file in one move, so that no reader sees half of it."""
    partial = path.with_name(f"{path.name}.partial")
    try:
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def is_full(folder: Path) -> bool:
    with suppress(OSError):
        usage = shutil.disk_usage(folder)
        # Some network file systems state no sizes at all.
        return usage.total > 0 and usage.free < _LEAST_FREE_BYTES
    return False


def file_at_size_limit(folder: Path) -> Path | None:
    """A file under the folder that has reached the size to which this process's files are limited."""
    if sys.platform != "win32":
        import resource

        limit_bytes = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
        with suppress(OSError):
            for file in folder.rglob("*") if limit_bytes != resource.RLIM_INFINITY else ():
                if file.is_file() and file.stat().st_size >= limit_bytes:
                    return file
    return None


def is_bad_path(error: OSError) -> bool:
    """Even asking whether a file exists raises these, wherever that is done."""
    causes = (errno.EACCES, errno.ENAMETOOLONG, errno.ELOOP, errno.ENOTDIR, errno.EISDIR)
    return error.errno in causes and error.filename is not None


def describe_os_error(error: OSError) -> str:
    """The cause, and the remedy where one is known."""
    file = error.filename2 if error.errno in _OF_WRITING and error.filename2 else error.filename
    file = file or (_file_in_use(error) if error.errno in _OF_WRITING else None)
    where = f": {file}" if file else ""
    remedy = (
        "Check the path, and your rights to it."
        if is_bad_path(error)
        else _REMEDIES.get(error.errno or 0, "")
    )
    return f"{error.strerror or error}{where}.\n{remedy}".strip()


def _file_in_use(error: OSError) -> str | None:
    """The file that the failed call had open for writing, or the path that a library was writing to."""
    for frame, _ in reversed(list(traceback.walk_tb(error.__traceback__))):
        is_ours = frame.f_globals.get("__name__", "").startswith("laxcosim.")
        values = list(frame.f_locals.values())
        files = [one for one in values if isinstance(one, io.IOBase) and "r" not in getattr(one, "mode", "r")]
        names = [getattr(file, "name", None) for file in files]
        # Our own functions hold paths of inputs too.
        names += [] if is_ours else [one for one in values if isinstance(one, Path)]
        if (name := next((str(name) for name in names if isinstance(name, str | Path)), None)) or is_ours:
            return name
    return None


def _lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise BlockingIOError from None
    except OSError:
        return False
    return True
