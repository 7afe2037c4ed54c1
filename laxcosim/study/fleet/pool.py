"""Calls a fleet's members side by side, and brings one that dies back to where it was.

Every call is kept. Engines and sites are deterministic, so a new worker that gets the same calls gives
the same figures.
"""

import math
import pickle
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Protocol

from laxcosim.errors import EngineError, LaxcosimError
from laxcosim.progress import Advance
from laxcosim.study.fleet.entry import named

# These start a run, and make the calls of earlier runs needless.
_FRESH_STARTS = ("member.reset", "play", "play_episode", "try_shedding")
# An engine's own limit on a step comes first, and its start-up takes many steps.
_STEPS_PER_CALL = 20
_CLOSING_S = 5.0


class Host(Protocol):
    """Where one member's `Server` runs."""

    def send(self, call: bytes) -> None: ...

    def receive(self, limit_s: float) -> bytes:
        """Raises `EngineError` if the worker has died or hung."""

    def revive(self) -> None:
        """See that a worker is there, blank or not."""

    def close(self) -> None: ...


class _Line:
    """One member's host, with the calls that brought it to where it is."""

    def __init__(self, name: str, host: Host, step_limit_s: float) -> None:
        self.name, self.host, self._step_limit_s = name, host, step_limit_s
        self.calls: list[tuple[str, bytes]] = []
        self.run_starts_at: int | None = None
        self.warnings: list[str] = []
        self.busy, self._has_died, self._meter = False, False, None

    def send(self, method: str, arguments: tuple[Any, ...]) -> None:
        if method in _FRESH_STARTS:
            if self.run_starts_at is not None:
                del self.calls[self.run_starts_at :]
                self._has_died = False
            self.run_starts_at, self._meter = len(self.calls), None
        self._call, self.busy = (method, pickle.dumps((method, arguments))), True
        self.host.send(self._call[1])

    def receive(self) -> Any:
        try:
            answer = self._answer(self._call[0])
        except EngineError as error:
            answer = self._recover(error)
        self.calls.append(self._call)
        if self._call[0] == "member.step":
            self._meter = answer
        return answer

    def repeat(self, calls: Sequence[tuple[str, bytes]]) -> list[Any]:
        """Make these calls again, and return the answers to the steps among them."""
        meters = []
        for method, call in calls:
            self.busy = True
            self.host.send(call)
            answer = self._answer(method)
            meters += [answer] * (method == "member.step")
        return meters

    def _answer(self, method: str) -> Any:
        limit_s = _STEPS_PER_CALL * self._step_limit_s if method.startswith("member.") else math.inf
        answer, self.busy = pickle.loads(self.host.receive(limit_s)), False
        if isinstance(answer, LaxcosimError):
            raise answer
        return answer

    def _recover(self, error: EngineError) -> Any:
        cause, steps = str(error).splitlines()[0], sum(method == "member.step" for method, _ in self.calls)
        try:
            if self._has_died:
                raise error
            self._has_died = True
            self.host.revive()
            meters = self.repeat(self.calls)
            self.host.send(self._call[1])
            answer = self._answer(self._call[0])
        except EngineError as again:
            raise EngineError(f"{again}\nIt had been restarted once already, so the run stops.") from None
        self.warnings.append(f"{cause} It was restarted, and its {steps} steps so far were replayed.")
        if meters and meters[-1] != self._meter:
            self.warnings.append("Its replay gave other readings, so its model is not deterministic.")
        return answer


class WorkerPool:
    """At most `at_once` members work at a time. `stack` holds whatever must outlast the hosts."""

    def __init__(
        self, hosts: Mapping[str, Host], stack: ExitStack, *, at_once: int, step_limit_s: float
    ) -> None:
        self._lines = [_Line(name, host, step_limit_s) for name, host in hosts.items()]
        self._stack, self._at_once = stack, at_once
        self.is_open = True

    def ask(self, method: str, *arguments: Any, advance: Advance | None = None) -> list[Any]:
        return self.ask_each(method, dict.fromkeys(range(len(self._lines)), arguments), advance)

    def ask_each(
        self, method: str, arguments: Mapping[int, tuple[Any, ...]], advance: Advance | None = None
    ) -> list[Any]:
        answers: list[Any] = []
        working: deque[_Line] = deque()

        def gather(leaving: int) -> None:
            while len(working) > leaving:
                line = working.popleft()
                try:
                    answers.append(line.receive())
                except LaxcosimError as error:
                    raise named(line.name, error) from None
                if advance:
                    advance(1 / len(arguments))

        try:
            for number, own in arguments.items():
                gather(self._at_once - 1)
                self._lines[number].send(method, own)
                working.append(self._lines[number])
            gather(0)
        except EngineError:
            # Training goes on with another episode, so no answer may be left on its way.
            while working and method.startswith("member."):
                with suppress(LaxcosimError):
                    gather(0)
            raise
        return answers

    def take_warnings(self) -> list[str]:
        """Of restarts since the last call."""
        found = [f"{line.name}: {warning}" for line in self._lines for warning in line.warnings]
        for line in self._lines:
            line.warnings.clear()
        return found

    @contextmanager
    def branch(self) -> Iterator[None]:
        lengths = [len(line.calls) for line in self._lines]
        yield
        for line, length in zip(self._lines, lengths, strict=True):
            del line.calls[length:]
            line.repeat(line.calls[line.run_starts_at :])

    def close(self) -> None:
        if not self.is_open:
            return
        self.is_open = False
        with self._stack:
            # A member that is free tidies up after itself. The others are simply ended.
            free = [line.host for line in self._lines if line.calls and not line.busy]
            for host in free:
                host.send(pickle.dumps(("close", ())))
            for host in free:
                with suppress(LaxcosimError):
                    host.receive(_CLOSING_S)
