"""Tries a demand-response event on one building from each hour, on a branch of its engine."""

from typing import NamedTuple

import numpy as np

from laxcosim.control.building_case import BuildingCase
from laxcosim.core.arrays import Floats
from laxcosim.core.metrics import deviation_k
from laxcosim.errors import InputError
from laxcosim.plants.base import Plant
from laxcosim.progress import Advance
from laxcosim.study.results.events import REBOUND_H


class Trial(NamedTuple):
    """Relief is power below the untouched building's, in each step of the event and of the hours after."""

    relief_kw: Floats
    predicted_relief_kw: Floats
    # Means over the zones: of the distance from the preferred range in the event, and of laxity before it.
    atd_k: float
    laxity_h: float
    worst_deviation_k: float


def require_whole_hours(step_s: int) -> None:
    if 3600 % step_s:
        raise InputError(
            f"Events start on the hour, and steps of {step_s} s don't.\nUse a step that divides an hour."
        )


def try_shedding(case: BuildingCase, plant: Plant, events: int, hours: int, advance: Advance) -> list[Trial]:
    """Each event eases all setpoints by the band for `hours`."""
    require_whole_hours(plant.step_s)
    per_hour, trials = 3600 // plant.step_s, []
    loop = case.loop(plant, interval=per_hour)
    state = loop.reset()
    for _ in range(events):
        steps = slice(state.step, state.step + (hours + REBOUND_H) * per_hour)
        trials.append(_trial(case, plant, steps, hours * per_hour, float(state.laxity_sum_h) / state.zones))
        state = loop.step(None)
        advance(1)
    return trials


def _trial(case: BuildingCase, plant: Plant, steps: slice, length: int, laxity_h: float) -> Trial:
    rows, eased_k, listed = [], [], case.baseline.temperature_c.shape[1]
    with plant.branch():
        for step in range(steps.start, steps.stop):
            reading = plant.step(case.eased(step, case.band_k) if step < steps.start + length else None)
            lower_c, upper_c = case.preferred_c(step)
            if step < steps.start + length:
                # As read back: a setpoint that the model's own EMS holds does not move.
                sides_k = lower_c - reading.heating_c, reading.cooling_c - upper_c
                eased_k.append(np.array([one[:listed] for one in sides_k]))
            strayed_k = deviation_k(reading.temperature_c, lower_c, upper_c)
            rows.append((case.site.metered_kw(reading), case.strayed_k(step, reading), strayed_k.max()))
    metered_kw, mean_k, worst_k = np.transpose(rows)
    relief_kw = case.usual.metered_kw[steps] - metered_kw
    predicted_kw = case.predicted_relief_kw(steps, np.clip(eased_k, 0.0, case.band_k))
    predicted_kw = relief_kw if predicted_kw is None else predicted_kw
    return Trial(relief_kw, predicted_kw, mean_k[:length].mean(), laxity_h, worst_k.max())
