"""The command line. Each command is a module here that defines `command`, and holds no logic.

A command imports its study inside its function, so that `--help` loads no heavy library.
"""

import atexit
import gc
import io
import os
import signal
import sys
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import click

from laxcosim import __version__
from laxcosim.cli._endings import StopError, report_failure, stop_on_signals

# Python looks for garbage after 700 new objects. Imports, compiling and charts make millions that last, and
# looking at those, and once more at exit, took a seventh of a short run.
_OBJECTS_PER_COLLECTION = 100_000
# Idle BLAS threads spin for 2 to this power of cycles. By default that is a tenth of a second on every core.
_BLAS_SPIN = "20"


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name for module in iter_modules(__path__) if not module.name.startswith("_")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{__name__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt as stop:
            # Click would print "Aborted!", and drop the notes on what was kept.
            raise StopError(*getattr(stop, "__notes__", [])) from stop


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="laxcosim")
def commands() -> None:
    """Laxity-based HVAC control, co-simulated with EnergyPlus and FMU building models."""


def main(arguments: list[str] | None = None) -> None:
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", _BLAS_SPIN)
    for stream in (sys.stdout, sys.stderr):
        # A console that lacks a letter of some name must not cost a finished run its summary.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if hasattr(signal, "SIGCHLD"):
        # A parent that ignores it passes that on, and no child's status could be read.
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    with stop_on_signals() as was_stopped:
        try:
            commands(arguments, prog_name="laxcosim")
        except (Exception, KeyboardInterrupt) as error:
            if os.environ.get("LAXCOSIM_DEBUG"):
                raise
            # A library may have turned the stop into an error of its own.
            sys.exit(report_failure(error, stopped=was_stopped()))
