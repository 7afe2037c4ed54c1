"""How a command ends when it is stopped or fails: in a few lines, with no traceback."""

import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click

from laxcosim.disk import describe_os_error, is_bad_path
from laxcosim.errors import LaxcosimError


class StopError(LaxcosimError):
    """Its arguments say what was kept."""


@contextmanager
def stop_on_signals() -> Iterator[Callable[[], bool]]:
    """A polite kill or a closed terminal cleans up as Ctrl-C does. Yields whether one has come."""
    came: list[int] = []

    def stop(number: int, _frame: object) -> None:
        came.append(number)
        # A second press, or a supervisor's repeat, would cut the cleaning short. A third insists.
        if len(came) != 2:
            if process := sys.modules.get("laxcosim.plants.process"):
                process.kill_workers()
            raise KeyboardInterrupt

    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # What the caller ignores, as `nohup` does, stays ignored.
    before = {one: signal.signal(one, stop) for one in numbers if signal.getsignal(one) != signal.SIG_IGN}
    try:
        yield lambda: bool(came)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def report_failure(error: BaseException, *, stopped: bool) -> int:
    """Tell the user, and return the exit status."""
    notes = getattr(error, "__notes__", [])
    if isinstance(error, StopError):
        lines, status = ["Stopped.", *error.args], 1
    elif stopped:
        lines, status = ["Stopped.", *notes], 1
    else:
        status = 2 if isinstance(error, OSError) and is_bad_path(error) else getattr(error, "exit_status", 1)
        lines = [f"Error: {_describe(error)}", *notes]
    with suppress(OSError):
        click.echo("\n".join(lines), err=True)
    try:
        sys.stdout.flush()
    except OSError:
        # Python would try again as it ends, and replace the status.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return status


def _describe(error: BaseException) -> str:
    if isinstance(error, LaxcosimError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory.\nTry fewer days or buildings, or close other programs."
    if isinstance(error, OSError):
        return describe_os_error(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"laxcosim met a fault of its own, at {Path(place.filename).name}:{place.lineno}: "
        f"{type(error).__name__}: {str(error)[:500]}\nPlease report it. Set LAXCOSIM_DEBUG=1 for the details."
    )
