"""Compiles the loops that run at every step, with Numba."""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable

from laxcosim.core.kernel_cache import KernelCache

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

    Set NUMBA_DISABLE_JIT=1 to step through plain Python.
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


class _Callee(CPUDispatcher):
    """A kernel as other kernels call it."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile it again for each constant among its arguments.
        return super().get_call_template([numba.types.unliteral(one) for one in args], kws)


class _Kernel(CPUDispatcher):
    """Python's way into a kernel takes longer to compile than most kernels, so other kernels go without."""

    @cached_property
    def _callee(self) -> Any:
        return _Callee(self.py_func, targetoptions=self.targetoptions | {"no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> Any:
        return self._callee._numba_type_


def _compile(function: Function, options: dict[str, Any]) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    kernel: Any = _Kernel(function, targetoptions=options | {"nopython": True})
    # Where no folder can be written to, each process compiles for itself.
    with suppress(RuntimeError):
        kernel._cache = KernelCache(function, options)
    return cast(Function, kernel)


class _Notice(event.Listener):
    """Tells someone at a terminal, once, why the first run takes longer."""

    is_given = False

    def on_start(self, started: Any) -> None:
        is_ours = started.data["dispatcher"].py_func.__module__.startswith("laxcosim.")
        if is_ours and not self.is_given and sys.stderr and sys.stderr.isatty():
            self.is_given = True
            print("Compiling the controller for this machine. Later runs skip this.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())
