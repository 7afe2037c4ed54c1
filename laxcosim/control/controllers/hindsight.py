"""A yardstick that knows the scored days: it plays a schedule that was searched on the engine itself."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.controllers.dearness import clock
from laxcosim.control.loop import Decision
from laxcosim.control.messages import State
from laxcosim.control.shift import Shift
from laxcosim.core.arrays import Bools, Floats

# The description rounds offsets to this.
_ROUNDED_K = 0.5


@dataclass(frozen=True, eq=False)
class Schedule:
    """One move of all setpoints for each step."""

    # A positive offset widens the preferred range on both sides. A negative one stores heat or cold.
    offset_k: Floats
    # Where storing means preheating, and not precooling.
    heats: Bools
    band_k: float
    # Beneath the offsets, setpoints ramp out of a setback over this time.
    early_h: float = 0.0

    def shift(self, step: int, metered_kw: float = 0.0) -> Shift:
        """The move in `step`, whatever the meter reads."""
        offset_k = self.offset_k.item(step)
        if offset_k >= 0:
            return Shift.outwards(offset_k, self.band_k)._replace(early_h=self.early_h)
        if self.heats[step]:
            return Shift(preheat_k=-offset_k, early_h=self.early_h)
        return Shift(precool_k=-offset_k, early_h=self.early_h)


class Hindsight:
    """Plays a `Schedule`. No real controller could, so it shows how much there is to gain."""

    interval = 1

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self._case, self._schedule = case, schedule

    def __call__(self, state: State) -> Decision:
        return self._case.shifted(state.step, self._schedule.shift(state.step))

    @property
    def description(self) -> str:
        """What the schedule does on the average working day."""
        schedule, timeline = self._schedule, self._case.grid.timeline
        working = timeline.weekday < 5
        days, steps = ("weekday", working) if working.any() else ("day", ~working)
        hours = timeline.clock_s[steps] // 3600
        mean_k = np.bincount(hours, schedule.offset_k[steps], 24) / np.maximum(
            np.bincount(hours, None, 24), 1
        )
        store = "preheats" if schedule.heats[steps].mean() > 0.5 else "precools"
        moves = []
        for sign, run in groupby(range(24), key=lambda hour: np.sign(np.round(mean_k[hour] / _ROUNDED_K))):
            if sign and (span := list(run)):
                when = f"{clock(3600 * span[0])}-{clock(3600 * span[-1] + 3600)}"
                most_k = abs(mean_k[span]).max()
                moves.append(f"{'widens setpoints' if sign > 0 else store} by up to {most_k:.1f} K in {when}")
        if schedule.early_h:
            moves.insert(0, f"ramps out of setback over {schedule.early_h:g} hours")
        usual = ", ".join(moves) or "hardly moves the setpoints"
        return f"A schedule searched on the engine for these very days. On the average {days} it {usual}."
