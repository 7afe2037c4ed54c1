"""A member's files, packed to travel to a machine that shares no disk with this one."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from laxcosim import __version__
from laxcosim.errors import InputError
from laxcosim.study.fleet.entry import OWN_FILES, Entry


@dataclass(frozen=True)
class FileBundle:
    # By `_place`, so that the paths from one file to another still hold.
    files: dict[str, bytes]
    version: str = __version__

    @classmethod
    def pack(cls, entry: Entry, read: Iterable[Path], cache: dict[Path, bytes]) -> Self:
        """`read` are the files that opening the entry read. Members share the bytes in `cache`."""
        files = {}
        for path in filter(None, (*read, *(getattr(entry.options, name) for name in OWN_FILES))):
            if path.is_file():
                files[_place(path)] = cache[path] = cache.get(path) or path.read_bytes()
        if isinstance(entry.model, Path):
            # A model that names a file by its full path looks beside itself when that path is gone.
            for path in read:
                if not path.resolve().is_relative_to(entry.model.resolve().parent) and path.suffix != ".epw":
                    files.setdefault(_place(entry.model.with_name(path.name)), cache[path])
        return cls(files)

    def unpack(self, entry: Entry, folder: Path) -> Entry:
        """Write the files below `folder`, and return the entry that names those copies."""
        if self.version != __version__:
            raise InputError(
                f"Its node has laxcosim {__version__}, and this one {self.version}.\nInstall the same on all."
            )
        for place, content in self.files.items():
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            (folder / place).write_bytes(content)

        def moved(path: Any) -> Any:
            return folder / _place(path) if isinstance(path, Path) else path

        options = replace(entry.options, **{name: moved(getattr(entry.options, name)) for name in OWN_FILES})
        return replace(entry, model=moved(entry.model), options=options)


def _place(path: Path) -> str:
    return "/".join(("files", *Path(os.path.normpath(path.absolute())).parts[1:]))
