"""Runs a controller on a case, and keeps what happened."""

from dataclasses import dataclass

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.loop import Controller
from laxcosim.core.arrays import Floats, Values
from laxcosim.plants.base import Command, Plant, Power, Reading, Setpoints
from laxcosim.plants.trace import Recorder, Trace
from laxcosim.progress import Advance


@dataclass(frozen=True)
class Record:
    """Arrays have one row per step."""

    trace: Trace
    # What the aggregator could share out; infinite where nothing limited it.
    budget_kw: Floats
    # Each zone's laxity before the step.
    laxity_h: Floats
    # None where the building was left to its thermostats.
    commands: Setpoints | Power | None


def run_controller(
    case: Case, plant: Plant, controller: Controller, advance: Advance | None = None
) -> Record:
    steps = plant.steps
    readings, budget_kw = Recorder(steps), np.empty(steps)
    laxity_h = np.empty((steps, len(case.zones.names)))
    commands: Setpoints | Power | None = None

    def watch(step: int, allowed_kw: Values, command: Command, reading: Reading) -> None:
        nonlocal commands
        readings.add(step, reading)
        budget_kw[step], laxity_h[step] = allowed_kw, case.site.laxity_h()
        if command is not None:
            commands = commands or type(command)(*np.full((len(command), *laxity_h.shape), np.nan))
            for column, values in zip(commands, command, strict=True):
                column[step] = values
        if advance:
            advance(1 / steps)

    case.loop(plant, watch, getattr(controller, "interval", None)).run(controller)
    return Record(readings.trace, budget_kw, laxity_h, commands)
