"""Where a model comes from: a file, an eppy `IDF`, or an idfkit document."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from laxcosim.errors import InputError
from laxcosim.inputs.text import read_text

# The largest DOE prototype takes 3.5 MB.
MAX_BYTES = 128 * 2**20


@dataclass(frozen=True)
class Source:
    text: str
    # Gives the model its name, and the folder in which to look for its weather and side files.
    path: Path
    # False for an object in memory, which may differ from any file at `path`.
    on_disk: bool = True
    weather: Path | None = None
    # Any doubt about how the file was read.
    notes: tuple[str, ...] = ()


def open_source(model: Any) -> Source:
    if isinstance(model, Source):
        return model
    if isinstance(model, str | os.PathLike):
        path = Path(os.path.expanduser(model))  # noqa: PTH111
        notes: list[str] = []
        text = read_text(path, what="model", max_bytes=MAX_BYTES, warnings=notes)
        return Source(text, path, notes=tuple(notes))
    packages = {parent.__module__.partition(".")[0] for parent in type(model).__mro__}
    if "eppy" in packages and hasattr(model, "idfstr"):
        path = _path(getattr(model, "idfabsname", None)) or _path(model.idfname) or Path("model.idf")
        return Source(model.idfstr(), path, on_disk=False, weather=_path(getattr(model, "epw", None)))
    if "idfkit" in packages and hasattr(model, "all_objects"):
        from idfkit.writers import IDFWriter

        text = IDFWriter(model, "compressed").to_string()
        return Source(text, _path(model.filepath) or Path("model.idf"), on_disk=False)
    raise InputError(
        f"A {type(model).__name__} is not a model.\nGive a file's path, an eppy IDF or an idfkit document."
    )


def _path(value: Any) -> Path | None:
    return Path(value) if value and isinstance(value, str | os.PathLike) else None
