"""Output folders. A result appears whole or not at all, and never destroys an earlier one."""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from laxcosim.disk import LOCK_FILE, FolderLock, is_full, replace_text
from laxcosim.errors import InputError, LaxcosimError
from laxcosim.progress import QUIET, Progress

_STAGE = "laxcosim.unfinished."
# Scripts take these as the sign of a finished result, so they arrive last and leave first.
_SIGNS = ("summary.json", "rc.json")
_REPORT = "report.html"
# What a run leaves in place of a result when its engine fails.
STOPPED = "stopped.csv"
# What goes with a report, and would pass for part of the next. Policies and rc.json stay: runs read them.
_RUN_TABLES = ("timeseries", "zones", "events", "members", "bills", "stopped")
_TABLES = (*_RUN_TABLES, "compare", "flex", "training", "holdout")
_WITH_REPORT = ("summary.json", "baseline", "controlled", "replay", *(f"{name}.csv" for name in _TABLES))


@contextmanager
def result_folder(
    directory: Path | None, name: str, save: bool, *, inputs: Iterable[Path] = (), progress: Progress = QUIET
) -> Iterator[tuple[Path | None, Path | None]]:
    """The folder and its stage, or two Nones if the caller named no folder and does not `save`."""
    if directory is None and not save:
        yield None, None
        return
    with held(directory, name, inputs=inputs) as folder, staged(folder, progress) as stage:
        yield folder, stage


@contextmanager
def held(
    directory: Path | str | None, name: str, *, inputs: Iterable[Path] = (), resumable: str | None = None
) -> Iterator[Path]:
    """The user's folder, or else a new one here called `laxcosim-NAME`, closed to other runs meanwhile.

    `resumable` names the work that a stopped run leaves there, such as "Finished rounds".
    """
    folder = Path(f"laxcosim-{name}" if directory is None else directory)
    is_new = directory is None or not folder.exists()
    if not is_new:
        _spare(inputs, folder)
    try:
        folder, lock = _take_new(folder) if directory is None else _take(folder)
    except BlockingIOError:
        raise InputError(
            f"Another run is writing to {folder}.\nWait for it to end, or name another folder with -d."
        ) from None
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"Can't write results to {folder}: {cause}.\nName another folder.") from None
    try:
        with _naming_a_full_disk(folder):
            yield folder
    except (KeyboardInterrupt, LaxcosimError, OSError) as error:
        if resumable and not _is_bare(folder) and not isinstance(error, InputError):
            error.add_note(f"{resumable} are kept. To go on, repeat the command with -d {folder}")
        elif isinstance(error, KeyboardInterrupt) and not hasattr(error, "__notes__"):
            error.add_note("Nothing of this run was kept, and earlier results are as they were.")
        raise
    finally:
        lock.release()
        if is_new:
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def staged(folder: Path, progress: Progress = QUIET) -> Iterator[Path]:
    """Yield a place to write in, whose contents move to a `held` folder if the block succeeds.

    What they would replace or outdate is set aside.
    """
    stage = Path(tempfile.mkdtemp(prefix=_STAGE, dir=folder))
    try:
        with _naming_a_full_disk(folder):
            yield stage
        names = sorted((entry.name for entry in stage.iterdir()), key=_SIGNS.__contains__)
        outdated = (_REPORT, *_WITH_REPORT) if (folder / _REPORT).exists() else (STOPPED,)
        is_result = _REPORT in names or STOPPED in names
        with _moving() as move:
            moved = _set_aside(folder, {*names, *outdated} if is_result else names, move)
            for name in names:
                move(stage / name, folder / name)
        if moved:
            progress.note(f"Moved to {moved[0].parent}: {', '.join(sorted(one.name for one in moved))}.")
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def set_aside(folder: Path, names: Iterable[str]) -> None:
    """Move whatever has these names to `folder/earlier`, `earlier-2` and so on."""
    with _moving() as move:
        _set_aside(folder, names, move)


def write_json(path: Path, content: object) -> None:
    """Replace a JSON file in one move, so that no reader sees half of it."""
    replace_text(path, json.dumps(content, indent=1, allow_nan=False) + "\n")


def _spare(inputs: Iterable[Path], folder: Path) -> None:
    """Refuse an input that the result would push aside, since the command could not then be repeated."""
    places = {folder.resolve() / name for name in (_REPORT, *_WITH_REPORT)}
    for path in inputs:
        real = path.resolve()
        if found := places.intersection([real, *real.parents]):
            raise InputError(
                f"{path} is an input, and results in {folder} take the name {found.pop().name}.\n"
                "Move it, or name another folder with -d."
            )


def _take(folder: Path) -> tuple[Path, FolderLock]:
    """Lock a folder, and clear away what a killed run left unfinished in it."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = FolderLock(folder)
    if lock.exclusive:
        for stage in folder.glob(f"{_STAGE}*"):
            shutil.rmtree(stage, ignore_errors=True)
    return folder, lock


def _take_new(base: Path) -> tuple[Path, FolderLock]:
    """A folder that a killed run left with nothing finished counts as new."""
    names = _numbered(base)
    while True:
        folder = next(names)
        with suppress(BlockingIOError):
            if _make(folder):
                return _take(folder)
            if os.access(folder / LOCK_FILE, os.W_OK):
                _, lock = _take(folder)
                if _is_bare(folder):
                    return folder, lock
                lock.release()


def _is_bare(folder: Path) -> bool:
    return all(entry.name == LOCK_FILE for entry in folder.glob("*"))


def _set_aside(folder: Path, names: Iterable[str], move: Callable[[Path, Path], None]) -> list[Path]:
    if not (present := [name for name in names if (folder / name).exists()]):
        return []
    earlier = next(filter(_make, _numbered(folder / "earlier")))
    for name in sorted(present, key=lambda name: name not in _SIGNS):
        move(folder / name, earlier / name)
    return [earlier / name for name in present]


@contextmanager
def _moving() -> Iterator[Callable[[Path, Path], None]]:
    """Moves that are all taken back if the block is stopped or fails."""
    moves = []

    def move(source: Path, target: Path) -> None:
        moves.append((source, target))
        source.rename(target)

    try:
        yield move
    except BaseException:
        for source, target in reversed(moves):
            with suppress(OSError):
                if not source.exists():
                    target.rename(source)
                # Only an `earlier` that is empty again goes.
                target.parent.rmdir()
        raise


@contextmanager
def _naming_a_full_disk(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError:
        if is_full(folder):
            raise LaxcosimError(
                f"The disk that holds {folder} is full.\nFree some space, or name another folder with -d."
            ) from None
        raise


def _numbered(base: Path) -> Iterator[Path]:
    yield base
    for number in count(2):
        yield base.with_name(f"{base.name}-{number}")


def _make(folder: Path) -> bool:
    try:
        folder.mkdir()
    except FileExistsError:
        return False
    return True
