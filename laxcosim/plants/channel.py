"""The pipe between a plant and its worker process, and the worker's end of it.

Workers fork, which is safe only with one thread, so this module and theirs import no NumPy.
"""

import ctypes
import json
import os
import signal
import stat
import struct
import sys
from array import array
from contextlib import suppress
from enum import IntEnum
from typing import Any, BinaryIO, NoReturn

_HEADER = struct.Struct("<BI")
HEADER_BYTES = _HEADER.size
_PR_SET_PDEATHSIG = 1


class Message(IntEnum):
    # To the worker.
    STEP = 1
    BRANCH = 2
    RETURN = 3
    FINISH = 4
    # From the worker.
    HELLO = 5
    READING = 6
    DONE = 7
    FAILED = 8


def send(descriptor: int, kind: Message, payload: bytes = b"") -> None:
    frame = _HEADER.pack(kind, len(payload)) + payload
    while frame:
        frame = frame[os.write(descriptor, frame) :]


def receive(stream: BinaryIO) -> tuple[int, bytes]:
    header = stream.read(_HEADER.size)
    if len(header) == _HEADER.size:
        kind, size = _HEADER.unpack(header)
        payload = stream.read(size)
        if len(payload) == size:
            return kind, payload
    raise EOFError


def describe_exit(code: int) -> str:
    if code < 0:
        return f"was ended by signal {-code} ({signal.strsignal(-code)})"
    return f"stopped with status {code}"


class Channel:
    """The worker's end. It takes over standard input and output; what the engine prints goes to the log."""

    def __init__(self) -> None:
        self._input = os.fdopen(os.dup(0), "rb")
        self._output = os.dup(1)
        os.dup2(2, 1)

    def hello(self, facts: dict[str, Any]) -> None:
        send(self._output, Message.HELLO, json.dumps(facts).encode())

    def exchange(self, reading: "array[float]") -> "array[float] | None":
        self.report(reading)
        return self.wait()

    def report(self, reading: "array[float]") -> None:
        send(self._output, Message.READING, reading.tobytes())

    def wait(self) -> "array[float] | None":
        """The next step's command. None means: let the engine finish."""
        while True:
            try:
                kind, payload = receive(self._input)
            except EOFError:
                os._exit(0)
            if kind == Message.STEP:
                return array("d", payload)
            if kind == Message.FINISH:
                return None
            if kind == Message.BRANCH:
                self.enter_branch()
            else:
                self.leave_branch()
            self.done()

    def done(self) -> None:
        send(self._output, Message.DONE)

    def fail(self, cause: str, *, input_at_fault: bool = False) -> NoReturn:
        report = {"cause": cause, "input_at_fault": input_at_fault}
        with suppress(OSError):
            send(self._output, Message.FAILED, json.dumps(report).encode())
        os._exit(1)

    def enter_branch(self) -> None:
        """Fork. The child returns at once and serves the pipe; the parent returns when the child leaves."""
        files = _open_files()
        child = os.fork()
        if child == 0:
            _die_with_parent()
            return
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if code:
            self.fail(describe_exit(code))
        # The child shared our open files: take back what it read and wrote.
        for descriptor, offset, size in files:
            os.lseek(descriptor, offset, os.SEEK_SET)
            if os.fstat(descriptor).st_size > size:
                with suppress(OSError):
                    os.ftruncate(descriptor, size)

    def leave_branch(self) -> None:
        os._exit(0)


def _open_files() -> list[tuple[int, int, int]]:
    files = []
    for descriptor in map(int, os.listdir("/dev/fd")):  # noqa: PTH208
        with suppress(OSError):
            status = os.fstat(descriptor)
            if stat.S_ISREG(status.st_mode):
                files.append((descriptor, os.lseek(descriptor, 0, os.SEEK_CUR), status.st_size))
    return files


def _die_with_parent() -> None:
    """A branch whose snapshot has died has nothing to return to."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
