"""Runs a controller on a building or a fleet, and keeps what happened."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from laxcosim.control.case import Case, P_co
from laxcosim.control.loop import Controller, Watcher
from laxcosim.control.scoring import Run, Tally
from laxcosim.core.arrays import Floats, Values
from laxcosim.plants.base import Command, Plant, Power, Reading, Setpoints
from laxcosim.plants.trace import Recorder, Trace, cut
from laxcosim.progress import Advance

_SCORED_AT_ONCE = 256


@dataclass(frozen=True)
class Record(Run):
    """One building's run. Arrays have one row per step, and a column for each listed zone."""

    trace: Trace
    # Each zone's laxity before the step.
    laxity_h: Floats
    # None where the building was left to its thermostats.
    commands: Setpoints | Power | None


class Recording:
    """Scores all of a building's zones, and keeps the readings of the first `listed`."""

    def __init__(self, tally: Tally, laxity_h: Callable[[], Floats], listed: int) -> None:
        self._tally, self._laxity_now_h, self._listed = tally, laxity_h, listed
        self._readings, self._budget_kw = Recorder(tally.steps, listed), np.empty(tally.steps)
        self._laxity_h = np.empty((tally.steps, listed))
        self._commands: dict[type, Any] = {}
        # Readings that are kept whole are scored later, many at once.
        self._kept_whole, self._taken, self._scored = listed == tally.zones, 0, 0

    def watch(self, step: int, allowed_kw: Values, command: Command, reading: Reading) -> None:
        self._readings.add(step, reading)
        self._taken = step + 1
        if not self._kept_whole:
            self._tally.add(step, reading)
        elif self._taken - self._scored >= _SCORED_AT_ONCE:
            self._score()
        self._budget_kw[step], self._laxity_h[step] = allowed_kw, self._laxity_now_h()[: self._listed]
        if command is not None:
            if (kind := type(command)) not in self._commands:
                self._commands[kind] = kind(*np.full((len(command), *self._laxity_h.shape), np.nan))
            for column, values in zip(self._commands[kind], command, strict=True):
                column[step] = values[: self._listed]

    def record(self) -> Record:
        if self._kept_whole:
            self._score()
        outcome, trace = self._tally.outcome(), self._readings.trace
        setpoints, power = self._commands.get(Setpoints), self._commands.get(Power)
        if setpoints and power:
            # A user's controller may give both. The heat that its setpoints brought then stands for them.
            power = Power(np.where(np.isnan(setpoints.heating_c), power.heat_kw, trace.heat_kw))
        return Record(outcome, self._budget_kw, trace, self._laxity_h, power or setpoints)

    def _score(self) -> None:
        steps, self._scored = slice(self._scored, self._taken), self._taken
        self._tally.add(steps, cut(self._readings.trace, steps))


def run_controller(
    case: Case[P_co],
    plant: Plant,
    controller: Controller,
    advance: Advance | None = None,
    watcher: Watcher | None = None,
) -> P_co:
    keep, record = case.recording(plant)

    def watch(step: int, allowed_kw: Values, command: Command, reading: Reading) -> None:
        keep(step, allowed_kw, command, reading)
        if watcher:
            watcher(step, allowed_kw, command, reading)
        if advance:
            advance(1 / plant.steps)

    case.loop(plant, watch, getattr(controller, "interval", None), getattr(controller, "v0", False)).run(
        controller
    )
    run = record()
    run.notes.extend(getattr(controller, "warnings", ()))
    return run
