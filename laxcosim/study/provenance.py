"""What a result records so that it can be repeated."""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np


def fingerprint(options: Mapping[str, Any], files: Iterable[Path | None]) -> dict[str, Any]:
    """The options that were set, and the hash of each input file, as JSON can hold them."""
    return {
        "options": {name: _plain(value) for name, value in options.items() if value is not None},
        "sha256": {path.name: _sha256(path) for path in files if path and path.is_file()},
    }


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return value if isinstance(value, int | float | str | tuple | list | dict) else str(value)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
