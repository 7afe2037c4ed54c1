"""Compiles the loops that run at every step, with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise. Infinities and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "no_cfunc_wrapper": True,
}


def compiled(function: Function) -> Function:
    """Compile on first use, and keep the machine code beside Python's own `__pycache__`.

    Numba notices a change to the function's own file only. After editing a compiled function that another
    file calls, delete the `__pycache__` folders. Set NUMBA_DISABLE_JIT=1 to step through plain Python.
    """
    return _compile(function, _OPTIONS)


def compiled_in_place(function: Function) -> Function:
    """As `compiled`, for a function that neither makes an array nor returns one.

    Numba then counts no references. With tuples of many arrays, that counting can cost more than the work.
    """
    return _compile(function, _OPTIONS | {"_nrt": False})


def inlined(function: Function) -> Function:
    """A part of a `compiled_in_place` loop, which costs no call there. From Python, it runs as it is."""
    return register_jitable(**_OPTIONS, _nrt=False, forceinline=True)(function)


def _compile(function: Function, options: dict[str, Any]) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # No folder can be written to, so each process compiles for itself.
        return cast(Function, numba.njit(**options)(function))
