"""Keeps calibrations between commands, under the platform's user cache folder.

An entry is one `.npz` file of arrays and JSON, so reading it runs no code. It is written under a name of its
own and then renamed, so runs at once see it whole or not at all. No fault of the cache reaches the caller.
"""

import json
import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path

# A zone at 10-minute steps takes 0.25 MB, so this holds a sweep over a hundred medium offices.
MOST_BYTES = 500 * 2**20


def cache_folder() -> Path:
    """Where calibrations are kept. On Linux it follows `XDG_CACHE_HOME`."""
    return user_cache_path("laxcosim", appauthor=False) / "calibrations"


def load(key: str, kinds: Iterable[type]) -> Any:
    """The value stored under `key`, or None if there is no sound one. `kinds` are the classes it may hold."""
    # A damaged archive can raise nearly anything. Each member has a checksum, so none passes for sound.
    with suppress(Exception):
        path = cache_folder() / f"{key}.npz"
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            stored_key, tree = json.loads(arrays["tree"].tobytes())
            value = _unpack(tree, arrays, {kind.__name__: kind for kind in kinds})
        with suppress(OSError):
            os.utime(path)
        return value if stored_key == key else None
    return None


def store(key: str, value: Any) -> None:
    """Keep `value` if the folder allows it, and drop the entries that were used longest ago to make room."""
    arrays: dict[str, Any] = {}
    tree = json.dumps([key, _pack(value, arrays)])
    arrays["tree"] = np.frombuffer(tree.encode(), np.uint8)
    if sum(array.nbytes for array in arrays.values()) > MOST_BYTES:
        return
    # RuntimeError: the user has no home folder.
    with suppress(OSError, RuntimeError):
        folder = cache_folder()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, partial = tempfile.mkstemp(".partial", dir=folder)
        try:
            with os.fdopen(descriptor, "wb") as file:
                np.savez(file, **arrays)
            Path(partial).replace(folder / f"{key}.npz")
        finally:
            Path(partial).unlink(missing_ok=True)
        _trim(folder)


def _trim(folder: Path) -> None:
    """What a killed run left half written ages out like any entry."""
    entries = []
    for path in (*folder.glob("*.npz"), *folder.glob("*.partial")):
        with suppress(OSError):
            status = path.stat()
            entries.append((status.st_mtime_ns, status.st_size, path))
    kept_bytes = 0
    for _, size, path in sorted(entries, reverse=True):
        kept_bytes += size
        if kept_bytes > MOST_BYTES:
            with suppress(OSError):
                path.unlink()


def _pack(value: Any, arrays: dict[str, Any]) -> Any:
    """A tree that JSON can hold. Whatever is no plain value becomes its kind and its parts."""
    parts: Iterable[Any]
    match value:
        case np.ndarray() | np.generic():
            arrays[name := str(len(arrays))] = value
            return ["array" if isinstance(value, np.ndarray) else "scalar", name]
        case date():
            return ["date", value.isoformat()]
        case dict():
            parts = value.items()
        case list() | tuple():
            parts = value
        case _ if is_dataclass(value):
            parts = [getattr(value, one.name) for one in fields(value)]
        case _:
            return value
    return [type(value).__name__, [_pack(part, arrays) for part in parts]]


def _unpack(tree: Any, arrays: Any, kinds: dict[str, type]) -> Any:
    match tree:
        case ["array", name]:
            return arrays[name]
        case ["scalar", name]:
            return arrays[name][()]
        case ["date", text]:
            return date.fromisoformat(text)
        case [kind, packed]:
            parts = [_unpack(part, arrays, kinds) for part in packed]
            container = {"dict": dict, "list": list, "tuple": tuple}.get(kind)
            return container(parts) if container else kinds[kind](*parts)
    return tree
