"""Loads an engine's library into a worker process."""

import ctypes
import os
import sys
from types import SimpleNamespace
from typing import Any

_NEW_NAMESPACE = -1
# More thread-local keys than this process's own Python ever makes.
_OUR_KEYS = 16


def load_api(engine_folder: str, *, plugins: bool) -> Any:
    """The `pyenergyplus` that belongs to the engine in this folder."""
    sys.path.insert(0, engine_folder)
    try:
        from pyenergyplus import api

        if plugins and sys.platform == "linux":
            api.cdll = SimpleNamespace(LoadLibrary=_load_apart)
        return api.EnergyPlusAPI()
    finally:
        sys.path.remove(engine_folder)


def _load_apart(path: str) -> ctypes.CDLL:
    """Load a library that sees none of this process's symbols.

    The engine runs plugins in a Python of its own. Linux would bind it to ours instead, and it would crash
    unless the two happened to be of one version.
    """
    libc = ctypes.CDLL(None)
    libc.dlmopen.restype, libc.dlerror.restype = ctypes.c_void_p, ctypes.c_char_p
    handle = libc.dlmopen(ctypes.c_long(_NEW_NAMESPACE), os.fsencode(path), os.RTLD_NOW)
    if not handle:
        raise OSError(libc.dlerror().decode())
    library = ctypes.CDLL(path, handle=handle)
    # Its copy of the C library would hand out the thread-local keys that ours has given away already.
    for _ in range(_OUR_KEYS):
        library.pthread_key_create(ctypes.byref(ctypes.c_uint()), None)
    return library
