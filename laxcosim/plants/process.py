"""One worker process, seen from outside: started, spoken to under a time limit, and killed."""

import io
import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
import weakref
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

from laxcosim.disk import SIZE_REMEDY, file_at_size_limit, is_full
from laxcosim.plants import channel
from laxcosim.plants.channel import Message

LOG = "worker.log"
# As `python -m`. A host that ignores SIGCHLD passes that on, and a worker could then not wait for its forks.
_START = """\
import runpy, signal
if hasattr(signal, "SIGCHLD"):
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
runpy.run_module({!r}, run_name="__main__", alter_sys=True)
"""


class WorkerError(Exception):
    """The worker gave no answer. The message ends a sentence that starts with the engine's name."""

    def __init__(self, cause: str, input_at_fault: bool = False) -> None:
        super().__init__(cause)
        self.input_at_fault = input_at_fault


class Worker:
    """Runs `python -m MODULE JOB` in `folder`, where JOB is the name of a JSON file."""

    def __init__(self, module: str, job: dict[str, Any], folder: Path) -> None:
        self._folder = folder
        self.interrupted = False
        (folder / "job.json").write_text(json.dumps(job), encoding="utf-8")
        one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        lifeline = _Lifeline()
        with (folder / LOG).open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START.format(module), "job.json"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=folder,
                env=os.environ | one_thread | {"PYTHONPATH": _search_path()},
                # Apart from the terminal's signals. A session of its own would also escape `nice`.
                process_group=0,
                pass_fds=lifeline.far_end,
            )
        lifeline.tie(self._process.pid)
        self.pid = self._process.pid
        self._input = cast(BinaryIO, self._process.stdin).fileno()
        self._output = cast(BinaryIO, self._process.stdout)
        self._watchdog = _Watchdog(self._process)
        self.close = weakref.finalize(self, _end, self._process, self._watchdog, lifeline, os.getpid())
        _WORKERS.add(self)

    def send(self, kind: Message, payload: bytes = b"") -> None:
        # A dead worker shows, with its cause, when its answer is awaited.
        with suppress(OSError):
            channel.send(self._input, kind, payload)

    def receive(self, limit_s: float) -> bytes:
        self._watchdog.deadline = time.monotonic() + limit_s
        try:
            kind, payload = channel.receive(self._output)
        except EOFError:
            if self.interrupted:
                raise KeyboardInterrupt from None
            if self._watchdog.fired:
                raise WorkerError(f"hung: it gave no answer for {limit_s:g} s") from None
            self.require_room()
            # The status reads as 0 where the host program ignores SIGCHLD.
            status = self._process.wait()
            raise WorkerError(
                channel.describe_exit(status) if status else "ended without an answer"
            ) from None
        finally:
            self._watchdog.deadline = math.inf
        if kind == Message.FAILED:
            self.require_room()
            raise WorkerError(**json.loads(payload))
        return payload

    def require_room(self) -> None:
        """With no room, an engine blames something else, or cuts its files short without a word."""
        if is_full(self._folder):
            raise WorkerError(
                f"found the disk that holds {self._folder.parent} full.\n"
                "Free some space, or set TMPDIR to a folder on another disk"
            )
        if file := file_at_size_limit(self._folder):
            raise WorkerError(f"found {file} too large to write on.\n{SIZE_REMEDY.removesuffix('.')}")


_WORKERS: weakref.WeakSet[Worker] = weakref.WeakSet()


def kill_workers() -> None:
    """End every engine now, so that a stop need not wait for the threads that wait for them.

    Those threads get a KeyboardInterrupt of their own, and so restart nothing.
    """
    for worker in list(_WORKERS):
        if worker.close.alive:
            worker.interrupted = True
            _kill(worker._process)


class _Lifeline:
    """A pipe that carries nothing. When our end closes, however this process ends, Linux kills the worker's
    whole group: the worker even if it hangs, its branches, and any simulator that an FMU started.

    Elsewhere, a worker ends when it next waits for a command.
    """

    def __init__(self) -> None:
        ends = os.pipe() if sys.platform == "linux" else ()
        self._ends = [io.FileIO(end, mode) for end, mode in zip(ends, "rw", strict=False)]
        self.far_end = ends[:1]

    def tie(self, group: int) -> None:
        if sys.platform == "linux":
            import fcntl

            with self._ends[0] as far:
                fcntl.fcntl(far, fcntl.F_SETOWN, -group)
                fcntl.fcntl(far, fcntl.F_SETSIG, signal.SIGKILL)
                fcntl.fcntl(far, fcntl.F_SETFL, os.O_ASYNC)

    def close(self) -> None:
        for end in self._ends:
            end.close()


class _Watchdog(threading.Thread):
    """Kills the process at a deadline, which ends a blocked read on every platform."""

    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        super().__init__(daemon=True)
        self.deadline = math.inf
        self.fired = False
        self.dismissed = threading.Event()
        self._process = process
        self.start()

    def run(self) -> None:
        # Two looks, so that an answer which came during Ctrl-Z is read before it counts as late.
        was_late = False
        while not self.dismissed.wait(0.25):
            is_late = time.monotonic() > self.deadline
            if is_late and was_late:
                self.fired = True
                _kill(self._process)
            was_late = is_late


def _search_path() -> str:
    """The worker runs in another folder, so it is told where this package is."""
    inherited = [str(Path(p).resolve()) for p in os.environ.get("PYTHONPATH", "").split(os.pathsep) if p]
    return os.pathsep.join([*inherited, str(Path(__file__).parents[2])])


def _kill(process: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)


def _end(process: "subprocess.Popen[bytes]", watchdog: _Watchdog, lifeline: _Lifeline, owner: int) -> None:
    if os.getpid() == owner:
        watchdog.dismissed.set()
        _kill(process)
        lifeline.close()
        with process:
            pass
