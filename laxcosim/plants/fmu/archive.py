"""An FMU's zip archive, checked before anything in it is unpacked."""

import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from laxcosim.errors import InputError

MOST_BYTES = 2 * 2**30
MOST_FILES = 50_000
MOST_DESCRIPTION_BYTES = 256 * 2**20
DESCRIPTION = "modelDescription.xml"


def file_names(path: Path) -> list[str]:
    with _opened(path) as (_, members):
        return list(members)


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
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as packed, target.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            if member.external_attr >> 16 & stat.S_IXUSR:
                target.chmod(0o700)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, zipfile.ZipInfo]]]:
    if not path.is_file():
        cause = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"The FMU {path} {cause}.\nName the .fmu file that the modelling tool exported.")
    try:
        with zipfile.ZipFile(path) as archive:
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
        raise InputError(
            f"{path} would unpack to more than the limit of {MOST_BYTES // 2**30} GB or {MOST_FILES} files.\n"
            "Export it again without its large resources."
        )
    members = {}
    for member in listed:
        # Some Windows tools write backslashes, which the zip format forbids.
        text = member.filename.replace("\\", "/")
        name = PurePosixPath(text)
        if name.is_absolute() or ".." in name.parts or ":" in text or member.header_offset < 0:
            raise InputError(
                f"{path} holds {member.filename!r}, which lies outside the FMU's own folder.\n"
                "Don't run it unless you trust its source; if you do, export it again."
            )
        if name.parts and not text.endswith("/"):
            members[str(name)] = member
    folders = {str(folder) for name in members for folder in PurePosixPath(name).parents}
    if both := folders & members.keys():
        raise zipfile.BadZipFile(f"{min(both)} is both a file and a folder")
    return members
