"""Hashes all that shapes a calibration: the opened building, the days, the settings and the code."""

import hashlib
import platform
import re
import sys
from datetime import date, time, timedelta
from enum import Enum
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy

import laxcosim
from laxcosim.core.clock import Period
from laxcosim.plants.base import Building

_PACKAGE = Path(laxcosim.__file__).parent
_MODULE_NAME = re.compile(rb"laxcosim((?:\.\w+)+)")
# Values that their `repr` states in full.
_PLAIN = (str, type(None), int, float, bytes, date, time, timedelta, slice, range, Enum, type, np.generic)


def cache_key(building: Building, periods: list[Period], settings: object) -> str | None:
    """The key of a calibration, or None for a building that can't be told from another.

    The building is hashed as it was opened, with the content of each file that it names. So the key follows
    side files, models in memory and every option that reaches the plant, and no other option.
    """
    kind = type(building)
    if not building.files or not kind.__module__.startswith("laxcosim."):
        return None
    versions = (laxcosim.__version__, np.__version__, scipy.__version__, pd.__version__, sys.version)
    state = {name: value for name, value in _attributes(building).items() if name != "warnings"}
    try:
        code = _source_hash("laxcosim.calibrate.from_model.identify", kind.__module__)
        return _Hasher().digest((kind, state, periods, settings, code, versions, platform.machine())).hex()
    except (OSError, TypeError, RecursionError):
        return None


class _Hasher:
    """Hashes nested values by their content. Raises `TypeError` for one whose content it can't see."""

    def __init__(self) -> None:
        # Objects are kept beside their digests, so that no `id` is used twice.
        self._seen: dict[int, tuple[Any, bytes]] = {}

    def digest(self, value: Any) -> bytes:
        if isinstance(value, _PLAIN):
            return hashlib.sha256(ascii(value).encode()).digest()
        if id(value) not in self._seen:
            content = type(value).__qualname__.encode() + self._content(value)
            self._seen[id(value)] = value, hashlib.sha256(content).digest()
        return self._seen[id(value)][1]

    def _content(self, value: Any) -> bytes:
        match value:
            case Path() if value.is_file():
                with value.open("rb") as file:
                    return hashlib.file_digest(file, "sha256").digest()
            case Path():
                return bytes(value.absolute())
            case np.ndarray() if not value.dtype.hasobject:
                return f"{value.dtype}{value.shape}".encode() + value.tobytes()
            case list() | tuple() if all(isinstance(item, _PLAIN) for item in value):
                return ascii(value).encode()
            case list() | tuple():
                return b"".join(map(self.digest, value))
            case set() | frozenset():
                return b"".join(sorted(map(self.digest, value)))
            case dict():
                return b"".join(self.digest(key) + self.digest(item) for key, item in value.items())
            case _ if type(value).__module__.startswith("laxcosim."):
                state = _attributes(value)
                return self._content(list(state)) + self._content(list(state.values()))
        raise TypeError(f"A {type(value).__qualname__} has no hash of its content.")


def _attributes(value: Any) -> dict[str, Any]:
    """An object's state, without what it derives on first use."""
    slots, derived = _layout(value.__class__)
    names = (*getattr(value, "__dict__", ()), *slots)
    return {name: getattr(value, name, None) for name in names if name not in derived}


@cache
def _layout(kind: type) -> tuple[list[str], set[str]]:
    """The names of a class's slots, and of its cached properties."""
    slots = [name for base in kind.__mro__ for name in vars(base).get("__slots__", ())]
    return slots, {name for name in dir(kind) if isinstance(getattr(kind, name, None), cached_property)}


@cache
def _source_hash(*modules: str) -> bytes:
    """Of these modules and, in turn, of all that they name: by import, or as a worker process."""
    sources: dict[Path, bytes] = {}
    names = [module.removeprefix("laxcosim.") for module in modules]
    while names:
        path = _PACKAGE.joinpath(*names.pop().split("."))
        for file in path.glob("*.py") if path.is_dir() else [path.with_suffix(".py")]:
            if file not in sources and file.is_file():
                sources[file] = file.read_bytes()
                names += [name[1:].decode() for name in _MODULE_NAME.findall(sources[file])]
    if not sources:
        raise FileNotFoundError(f"The source of {modules[0]} is not installed.")
    return hashlib.sha256(b"".join(sources[file] for file in sorted(sources))).digest()
