"""A plant whose engine runs in a worker process, with resets and branches."""

import json
import math
import os
from abc import abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S, Period
from laxcosim.errors import EngineError, InputError
from laxcosim.plants.base import Command, Plant, Reading
from laxcosim.plants.channel import HEADER_BYTES, Message
from laxcosim.plants.process import Worker, WorkerError

STEP_LIMIT_S = 120.0
# Sizing and warm-up take as long as many steps, and so do the closing reports.
_START_UP_STEPS = 15
# Commands sent ahead must fit in the pipe, or both ends could wait to write. Windows has the smallest.
_PIPE_BYTES = 4096 if os.name == "nt" else 16_384


class RemotePlant(Plant):
    """With `snapshots`, the engine warms up once and each episode is a branch of it. Without, going
    back means a cold start and a replay of the commands, with the same readings.
    """

    def __init__(self, name: str, period: Period, step_s: int, *, snapshots: bool, limit_s: float) -> None:
        self.name = name
        self.period = period
        self.step_s = step_s
        self.steps = period.days * DAY_S // step_s
        self.snapshots = snapshots and hasattr(os, "fork")
        self.limit_s = limit_s
        self._worker: Worker | None = self.start_worker()
        self._facts: dict[str, Any] | None = None
        self._first = b""
        self._depth = 0
        self._closed = False
        self._commands: list[bytes] = []

    @abstractmethod
    def start_worker(self) -> Worker: ...

    @abstractmethod
    def encode(self, command: Command) -> Floats: ...

    @abstractmethod
    def decode(self, values: Floats) -> Reading: ...

    @abstractmethod
    def engine_log(self) -> str:
        """What the engine said about a failure."""

    @property
    def facts(self) -> dict[str, Any]:
        """What the worker found in the model. Waits for the warm-up to end."""
        if self._closed:
            raise RuntimeError("The plant is closed: make a new one.")
        if self._facts is None:
            self._worker = self._worker or self.start_worker()
            self._facts = json.loads(self._ask(None, steps=_START_UP_STEPS))
            self._first = self._ask(None, steps=_START_UP_STEPS)
        return self._facts

    @property
    def pid(self) -> int | None:
        """Of the worker, which leads the process group of its branches."""
        return self._worker.pid if self._worker else None

    def reset(self) -> Reading:
        if self._commands and not self.snapshots:
            self._stop()
        while self._depth:
            self._leave()
        self._commands = []
        self.facts  # noqa: B018
        if self.snapshots:
            self._enter()
        return self._reading(self._first)

    def step(self, command: Command) -> Reading:
        self._require_steps(1)
        payload = self.encode(command).tobytes()
        return self._take(payload, Message.STEP)

    def play(self, commands: Iterable[Command]) -> Iterator[Reading]:
        """As `step` for each command, but they are sent ahead, so that the engine never waits for one.

        After reading only some of the readings, reset the plant.
        """
        sent: deque[bytes] = deque()
        waiting_bytes = 0
        try:
            for command in commands:
                self._require_steps(len(sent) + 1)
                assert self._worker
                sent.append(self.encode(command).tobytes())
                self._worker.send(Message.STEP, sent[-1])
                waiting_bytes += HEADER_BYTES + len(sent[-1])
                while waiting_bytes > _PIPE_BYTES // 2:
                    waiting_bytes -= HEADER_BYTES + len(sent[0])
                    yield self._take(sent.popleft())
            while sent:
                yield self._take(sent.popleft())
        finally:
            if sent:
                self._stop()

    @contextmanager
    def branch(self) -> Iterator[None]:
        before = self._commands
        self._commands = before.copy()
        if self.snapshots:
            self._enter()
        yield
        if self.snapshots:
            self._leave()
        else:
            self.reset()
            for payload in before:
                self._ask(Message.STEP, payload)
        self._commands = before

    def finish(self) -> None:
        """Let the engine end its run and write its files."""
        self._ask(Message.FINISH, steps=_START_UP_STEPS)
        self._stop()

    def close(self) -> None:
        self._closed = True
        self._stop()

    def _take(self, command: bytes, kind: Message | None = None) -> Reading:
        """The reading that follows a command. Without a `kind`, that has been sent already."""
        self._commands.append(command)
        return self._reading(self._ask(kind, command))

    def _require_steps(self, count: int) -> None:
        started = self._facts is not None and (self._depth or not self.snapshots)
        if not started or len(self._commands) + count > self.steps:
            raise RuntimeError("The plant has no step to take: call reset() first.")

    def _enter(self) -> None:
        self._ask(Message.BRANCH)
        self._depth += 1

    def _leave(self) -> None:
        self._ask(Message.RETURN)
        self._depth -= 1

    def _stop(self) -> None:
        if self._worker:
            self._worker.close()
        self._worker, self._facts, self._depth = None, None, 0

    def _ask(self, kind: Message | None, payload: bytes = b"", steps: int = 1) -> bytes:
        assert self._worker
        try:
            if kind:
                self._worker.send(kind, payload)
            answer = self._worker.receive(self.limit_s * steps)
            if kind == Message.FINISH:
                self._worker.require_room()
            return answer
        except WorkerError as error:
            raise self._failure(str(error), error.input_at_fault) from None
        except BaseException:
            # An answer may still be on its way, and would be taken for the next one.
            self._stop()
            raise

    def _reading(self, payload: bytes) -> Reading:
        if not math.isfinite(sum(memoryview(payload).cast("d"))):
            raise self._failure("returned a value that is not a number", False)
        return self.decode(np.frombuffer(payload))

    def _failure(self, cause: str, input_at_fault: bool) -> Exception:
        now = datetime.combine(self.period.start, time()) + timedelta(0, len(self._commands) * self.step_s)
        when = f"At simulated time {now:%Y-%m-%d %H:%M}" if self._commands else "During start-up"
        self._stop()
        message = f"{when}, {self.name} {cause}.\n{self.engine_log()}".strip()
        return InputError(message) if input_at_fault else EngineError(message)
