"""Scores runs of one case side by side, for the searches that tune the yardsticks."""

import math
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial
from queue import SimpleQueue
from threading import Event
from typing import Self

from laxcosim.control.building_case import BuildingCase
from laxcosim.control.case import Case
from laxcosim.control.scoring import Outcome
from laxcosim.control.shift import Shift, Shifter
from laxcosim.plants.base import Plant
from laxcosim.plants.remote import RemotePlant
from laxcosim.progress import Advance


class Trials:
    """Keeps each of `plants` busy from a thread. Engines are processes, so each gets a core of its own.

    The outcomes do not depend on how many plants there are.
    """

    def __init__(self, case: Case, plants: Sequence[Plant]) -> None:
        self.case = case
        # How many runs have been scored.
        self.count = 0
        self._idle: SimpleQueue[Plant] = SimpleQueue()
        for plant in plants:
            self._idle.put(plant)
        self._threads, self._stopped = ThreadPoolExecutor(len(plants)), Event()

    def __call__(
        self, shifters: Sequence[Shifter], advance: Advance | None = None, *, read_meter: bool = True
    ) -> list[Outcome]:
        """One outcome for each shifter. `advance` is told of each run.

        Shifters that do not `read_meter` are quicker, since their commands are sent ahead of the engine.
        """
        outcomes = []
        for outcome in self._threads.map(partial(self._run, read_meter=read_meter), shifters):
            outcomes.append(outcome)
            self.count += 1
            if advance:
                advance(1)
        return outcomes

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        """After an error or an interrupt, the runs under way end at their next step."""
        self._stopped.set()
        self._threads.shutdown(cancel_futures=True)

    def _run(self, shifter: Shifter, read_meter: bool) -> Outcome:
        def unless_stopped(step: int, metered_kw: float) -> Shift:
            if self._stopped.is_set():
                raise CancelledError
            return shifter(step, metered_kw)

        case, plant = self.case, self._idle.get()
        try:
            if read_meter or not (isinstance(plant, RemotePlant) and isinstance(case, BuildingCase)):
                return case.trial(plant, unless_stopped)
            plant.reset()
            tally = case.tally()
            commands = (case.shifted(step, unless_stopped(step, math.nan)) for step in range(plant.steps))
            for step, reading in enumerate(plant.play(commands)):
                tally.add(step, reading)
            return tally.outcome()
        finally:
            self._idle.put(plant)
