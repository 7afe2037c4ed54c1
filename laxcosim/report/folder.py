"""Output folders. A result appears whole or not at all, and never destroys an earlier one."""

import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from laxcosim.errors import InputError


def claim(directory: Path | str | None, name: str) -> Path:
    """Create the user's folder, or else a new one here called `laxcosim-NAME`, and check it for writing."""
    folder = Path(directory) if directory is not None else Path(f"laxcosim-{name}")
    try:
        if directory is None:
            return _new_folder(folder)
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Can't write results to {folder}: {error.strerror}.\nName another folder with -d."
        ) from None
    return folder


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield a place to write in, whose contents move to `folder` if the block succeeds.

    What they would replace is set aside.
    """
    stage = Path(tempfile.mkdtemp(prefix="unfinished-", dir=folder))
    try:
        yield stage
        # Scripts take the summary as the sign of a finished result, so it arrives last.
        entries = sorted(stage.iterdir(), key=lambda entry: entry.name == "summary.json")
        set_aside(folder, [entry.name for entry in reversed(entries)])
        for entry in entries:
            entry.rename(folder / entry.name)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if not any(folder.iterdir()):
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def result_folder(directory: Path | None, name: str, save: bool) -> Iterator[tuple[Path | None, Path | None]]:
    """The folder and its stage, or two Nones if the caller named no folder and does not `save`."""
    if directory is None and not save:
        yield None, None
        return
    folder = claim(directory, name)
    with staged(folder) as stage:
        yield folder, stage


def set_aside(folder: Path, names: Iterable[str]) -> None:
    """Move whatever has these names to `folder/earlier`, `earlier-2` and so on."""
    if present := [name for name in names if (folder / name).exists()]:
        earlier = _new_folder(folder / "earlier")
        for name in present:
            (folder / name).rename(earlier / name)


def write_json(path: Path, content: object) -> None:
    """Replace a JSON file in one move, so that no reader sees half of it."""
    partial = path.with_name(f"{path.name}.partial")
    partial.write_text(json.dumps(content, indent=1, allow_nan=False) + "\n", encoding="utf-8")
    partial.replace(path)


def _new_folder(base: Path) -> Path:
    numbers, folder = count(2), base
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = base.with_name(f"{base.name}-{next(numbers)}")
        else:
            return folder
