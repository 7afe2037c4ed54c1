"""An FMU's zip archive, checked before anything in it is unpacked."""

import io
import os
import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath

from laxcosim.errors import InputError

MOST_BYTES = 2 * 2**30
MOST_FILES = 50_000
MOST_DESCRIPTION_BYTES = 256 * 2**20
DESCRIPTION = "modelDescription.xml"
_MOST_INDEX_BYTES = 16 * 2**20
_LONGEST_PATH, _LONGEST_NAME, _DEEPEST = 1000, 255, 40
_TOO_LARGE = (
    f"would unpack to more than the limit of {MOST_BYTES // 2**30} GB or {MOST_FILES} files.\n"
    "Export it again without its large resources."
)


def file_names(path: Path) -> list[str]:
    with _opened(path) as (_, members):
        return [name for name, member in members.items() if not _is_folder(member)]


def read_file(path: Path, name: str, most_bytes: int) -> bytes | None:
    with _opened(path) as (archive, members):
        if name not in members:
            return None
        if members[name].file_size > most_bytes:
            raise InputError(
                f"{name} in {path} is larger than the limit of {most_bytes / 2**20:g} MB.\n"
                "Export the model again with fewer variables exposed."
            )
        return archive.read(members[name])


def unpack(path: Path, folder: Path) -> None:
    """A link in the archive becomes a plain file, so nothing can be written through it."""
    with _opened(path) as (archive, members):
        for name, member in members.items():
            target = folder / name
            # An FMU is told where its `resources` folder is, and may write there though it is empty.
            if _is_folder(member):
                target.mkdir(parents=True, exist_ok=True)
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as packed, target.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            if member.external_attr >> 16 & stat.S_IXUSR:
                target.chmod(0o700)


class _IndexGuard(io.FileIO):
    """zipfile reads the whole index, in one piece, before its entries can be counted."""

    guarding = True

    def read(self, size: int | None = -1, /) -> bytes:
        if self.guarding and (size or 0) > _MOST_INDEX_BYTES:
            raise InputError(f"{self.name} {_TOO_LARGE}")
        return super().read(size)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, zipfile.ZipInfo]]]:
    if not path.is_file():
        cause = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"The FMU {path} {cause}.\nName the .fmu file that the modelling tool exported.")
    try:
        with _IndexGuard(path) as file, zipfile.ZipFile(file) as archive:
            file.guarding = False
            yield archive, _members(archive, path)
    except PermissionError as error:
        raise InputError(f"Can't read the FMU {path}: {error.strerror}.") from None
    # zipfile raises RuntimeError for a password or an unknown compression, and UnicodeError for a name.
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError) as error:
        raise InputError(
            f"{path} is not a readable zip archive, as an FMU must be ({error}).\n"
            "It may be cut off or damaged: export or download it again."
        ) from None


def _members(archive: zipfile.ZipFile, path: Path) -> dict[str, zipfile.ZipInfo]:
    listed = archive.infolist()
    # zipfile reads no further than a member's stated size, so these sizes are a true bound.
    if len(listed) > MOST_FILES or sum(member.file_size for member in listed) > MOST_BYTES:
        raise InputError(f"{path} {_TOO_LARGE}")
    members: dict[str, zipfile.ZipInfo] = {}
    folders: set[str] = set()
    for member in listed:
        # Other methods are unpacked with no such bound, and the FMI standard allows none.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                f"{path} is not compressed by deflate, as an FMU must be.\nZip it again that way."
            )
        if not 0 <= member.header_offset < path.stat().st_size:
            raise zipfile.BadZipFile("its index is wrong")
        if name := _checked_name(member, path):
            members[name] = member
            folder = name if _is_folder(member) else name.rpartition("/")[0]
            while folder and folder not in folders:
                folders.add(folder)
                folder = folder.rpartition("/")[0]
        if len(folders) > MOST_FILES:
            raise InputError(f"{path} {_TOO_LARGE}")
    if both := [name for name, member in members.items() if name in folders and not _is_folder(member)]:
        raise zipfile.BadZipFile(f"{min(both)} is both a file and a folder")
    return members


def _checked_name(member: zipfile.ZipInfo, path: Path) -> str:
    # Some Windows tools write backslashes, which the zip format forbids.
    text = member.filename.replace("\\", "/")
    if len(text.encode()) > _LONGEST_PATH:
        raise zipfile.BadZipFile(f"a path in it is longer than {_LONGEST_PATH} bytes")
    name = PurePosixPath(text)
    names_a_drive = ":" in text if os.name == "nt" else PureWindowsPath(text).drive
    if name.is_absolute() or ".." in name.parts or names_a_drive:
        raise InputError(
            f"{path} holds {member.filename!r}, which lies outside the FMU's own folder.\n"
            "Don't run it unless you trust its source; if you do, export it again."
        )
    if len(name.parts) > _DEEPEST or any(len(part.encode()) > _LONGEST_NAME for part in name.parts):
        raise zipfile.BadZipFile(f"the path {text[:40]}... is too deep, or has too long a name")
    return "/".join(name.parts)


def _is_folder(member: zipfile.ZipInfo) -> bool:
    return member.filename.endswith(("/", "\\"))
