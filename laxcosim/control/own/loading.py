"""Loads a user's controller from FILE.py:NAME."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from inspect import isclass, signature
from os.path import expanduser
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from laxcosim.control.own.agent import Agent
from laxcosim.control.own.controller import ControllerError, own_traceback
from laxcosim.errors import InputError, suggest
from laxcosim.inputs.text import read_text

_MAX_BYTES = 32 * 2**20


class ControllerFile:
    """Reads and compiles the file at once, so that most mistakes show before any engine starts."""

    def __init__(self, given: str) -> None:
        file, _, self._name = given.rpartition(":")
        self.path = Path(expanduser(file))  # noqa: PTH111
        source = read_text(self.path, what="controller's file", max_bytes=_MAX_BYTES)
        try:
            self._code: CodeType = compile(source, str(self.path.absolute()), "exec", dont_inherit=True)
        except (SyntaxError, ValueError) as error:
            raise ControllerError(f"{self.path} is not valid Python:\n{own_traceback(error)}") from error
        if self._name not in self._code.co_names and not re.search(r"import\s+\*|globals\(\)", source):
            raise self._missing(self._code.co_names)

    def load(self) -> Any:
        """Run the file afresh, as a module that can import its neighbours, and return what has the name."""
        module = ModuleType(f"laxcosim_controller_{self.path.stem}")
        module.__file__ = self._code.co_filename
        # Dataclasses and pickle look a class's module up here.
        sys.modules[module.__name__] = module
        if (folder := str(self.path.absolute().parent)) not in sys.path:
            sys.path.append(folder)
        with _blaming(f"{self.path} raised an error as it was loaded"):
            exec(self._code, vars(module))
        if self._name not in vars(module):
            raise self._missing(tuple(vars(module)))
        return vars(module)[self._name]

    def _missing(self, names: tuple[str, ...]) -> InputError:
        return InputError(
            f"{self.path} defines no {self._name!r}.{suggest(self._name, names)}\n"
            "Name a function of the view, a class or an Agent at the file's top level."
        )


def own_controller(given: Any, name: str) -> Any:
    """The function of the view, or the `Agent`, that a user's `controller` stands for.

    A class is made anew for each run, and any other object with a `predict` method is an agent.
    """
    own = ControllerFile(given).load() if isinstance(given, str) else given
    if isclass(own):
        with _blaming(f"The controller {name} could not be made with no arguments"):
            own = own()
    if isinstance(own, Agent):
        return own
    if hasattr(getattr(own, "__self__", None), "observation_space") or (
        hasattr(own, "predict") and not callable(own)
    ):
        return Agent(own)
    if not callable(own) or not _takes_one(own):
        raise InputError(
            f"The controller {name} can't be called with a view.\n"
            "Give a function of one argument, as in `def rule(view): ...`, or a laxcosim.Agent."
        )
    return own


def _takes_one(function: Any) -> bool:
    try:
        signature(function).bind(None)
    except TypeError:
        return False
    except ValueError:
        # It has no signature to tell by.
        pass
    return True


@contextmanager
def _blaming(opening: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise ControllerError(f"{opening}:\n{own_traceback(error)}") from error
