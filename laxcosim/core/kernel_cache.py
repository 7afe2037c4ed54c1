"""Keeps compiled functions on disk. Unlike Numba's own cache, it is never stale and never stops a run."""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class KernelCache(FunctionCache):
    """Numba itself notices a change to a function's own file only, and not to what it takes from others."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function)
        self._options = [
            (name, sorted(one) if isinstance(one, set) else one) for name, one in options.items()
        ]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would load all of its compiler here, in 0.4 s and 30 MB. Machine code needs only its runtime.
        rtsys.initialize(target_context)
        # A damaged file can raise nearly anything.
        try:
            return self._load_overload(sig, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        parts = repr([self._options, *_parts(self._py_func, set())])
        return super()._index_key(sig, codegen), hashlib.sha256(parts.encode()).hexdigest()


def _parts(value: Any, seen: set[int]) -> Iterator[Any]:
    """All that a function's machine code is made of: its code, its constants, and the functions it calls."""
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType) and id(value) not in seen:
        seen.add(id(value))
        yield value.__defaults__
        for part in _parts(value.__code__, seen):
            yield part
            if isinstance(part, str) and part in value.__globals__:
                yield from _parts(value.__globals__[part], seen)
    elif isinstance(value, CodeType):
        yield value.co_code
        yield from value.co_names
        for constant in value.co_consts:
            yield from _parts(constant, seen)
    elif inspect.isclass(value):
        yield getattr(value, "_fields", None)
    elif hasattr(value, "tobytes"):
        yield value.tobytes()
    elif isinstance(value, int | float | tuple):
        yield value
