"""One worker process, seen from outside: started, spoken to under a time limit, and killed."""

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

from laxcosim.plants import channel
from laxcosim.plants.channel import Message

LOG = "worker.log"


class WorkerError(Exception):
    """The worker gave no answer. The message ends a sentence that starts with the engine's name."""

    def __init__(self, cause: str, input_at_fault: bool = False) -> None:
        super().__init__(cause)
        self.input_at_fault = input_at_fault


class Worker:
    """Runs `python -m MODULE JOB` in `folder`, where JOB is the name of a JSON file."""

    def __init__(self, module: str, job: dict[str, Any], folder: Path) -> None:
        # Linux ties the parent's death signal to the thread that started the child.
        job = job | {"die_with_parent": threading.current_thread() is threading.main_thread()}
        (folder / "job.json").write_text(json.dumps(job), encoding="utf-8")
        one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        with (folder / LOG).open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-m", module, "job.json"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=folder,
                env=os.environ | one_thread | {"PYTHONPATH": _search_path()},
                start_new_session=True,
            )
        self.pid = self._process.pid
        self._input = cast(BinaryIO, self._process.stdin).fileno()
        self._output = cast(BinaryIO, self._process.stdout)
        self._watchdog = _Watchdog(self._process)
        self.close = weakref.finalize(self, _end, self._process, self._watchdog, os.getpid())

    def send(self, kind: Message, payload: bytes = b"") -> None:
        # A dead worker shows, with its cause, when its answer is awaited.
        with suppress(OSError):
            channel.send(self._input, kind, payload)

    def receive(self, limit_s: float) -> bytes:
        self._watchdog.deadline = time.monotonic() + limit_s
        try:
            kind, payload = channel.receive(self._output)
        except EOFError:
            if self._watchdog.fired:
                raise WorkerError(f"hung: it gave no answer for {limit_s:g} s") from None
            raise WorkerError(channel.describe_exit(self._process.wait())) from None
        finally:
            self._watchdog.deadline = math.inf
        if kind == Message.FAILED:
            raise WorkerError(**json.loads(payload))
        return payload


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
        while not self.dismissed.wait(0.25):
            if time.monotonic() > self.deadline:
                self.fired = True
                _kill(self._process)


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


def _end(process: "subprocess.Popen[bytes]", watchdog: _Watchdog, owner: int) -> None:
    if os.getpid() == owner:
        watchdog.dismissed.set()
        _kill(process)
        with process:
            pass
