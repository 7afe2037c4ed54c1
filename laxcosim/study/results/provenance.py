"""What a result records so that it can be repeated."""

import hashlib
import platform
from collections import Counter
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laxcosim import __version__


def versions() -> dict[str, Any]:
    """Of laxcosim and of what its figures depend on. A model's own facts name its engine."""
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "pandas")}
    return {"laxcosim": __version__, "versions": {"python": platform.python_version(), **libraries}}


def keyed(facts: Mapping[str, str]) -> dict[str, Any]:
    """A model's facts, under names fit for a key or a column. Energies become numbers."""
    return {
        name.replace(" ", "_"): float(fact) if name.endswith(" kwh") else fact for name, fact in facts.items()
    }


def fingerprint(
    options: Mapping[str, Any], files: Iterable[Path | None], frame: pd.DataFrame | None = None
) -> dict[str, Any]:
    """The options that were set, and the hash of each input, as JSON can hold them."""
    paths = list(dict.fromkeys(path.absolute() for path in files if path and path.is_file()))
    names = Counter(path.name for path in paths)
    hashes = {path.name if names[path.name] == 1 else str(path): _sha256(path) for path in paths}
    if frame is not None:
        hashes["DataFrame"] = hashlib.sha256(
            frame.to_csv(lineterminator="\n").encode(errors="replace")
        ).hexdigest()
    return {
        "options": {name: _plain(value) for name, value in options.items() if value is not None},
        "sha256": hashes,
    }


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return value if isinstance(value, int | float | str | tuple | list | dict) else str(value)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
