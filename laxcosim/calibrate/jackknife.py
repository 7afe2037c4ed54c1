"""Intervals for a building calibrated by experiment.

A simulation has no noise, so what is uncertain is how far the fit depends on the days that it saw.
"""

from datetime import timedelta

import numpy as np

from laxcosim.calibrate.excitation import Experiment
from laxcosim.calibrate.identify import Identified, fit
from laxcosim.calibrate.quantities import LEAST, Interval, interval, quantities
from laxcosim.core.clock import DAY_S, Period
from laxcosim.inputs.weather import Weather
from laxcosim.plants.trace import cut
from laxcosim.progress import QUIET, Progress

BLOCKS = 4


def jackknife(
    found: Identified, weather: Weather | None, progress: Progress = QUIET
) -> list[dict[str, Interval]]:
    """Each zone's intervals, from fits that each leave out one block of the days."""
    step_s = round(found.validation.step_h * 3600)
    blocks = min(BLOCKS, *(period.days for period in found.experiments))
    refits = []
    with progress.task("Refitting for the intervals", total=blocks) as advance:
        for left_out in range(blocks if blocks > 1 else 0):
            kept = _without(found.experiments, left_out, blocks, DAY_S // step_s)
            refits.append(quantities(fit(kept, found.zones, step_s, weather)[0].model))
            advance(1)
    zones: list[dict[str, Interval]] = [{} for _ in found.zones.names]
    for key, values in quantities(found.calibration.model).items():
        others = np.array([refit.get(key, 0 * values) for refit in refits])
        # As in the intervals themselves, a quantity that can't be zero varies by factors.
        scaled = others if key in LEAST or not refits else values * np.log(others)
        spreads = np.sqrt(blocks - 1) * scaled.std(axis=0) if refits else np.full(len(values), np.inf)
        for zone, value, spread in zip(zones, values, spreads, strict=True):
            zone[key] = interval(key, value, spread, max(blocks - 1, 1))
    return zones


def _without(
    experiments: dict[Period, Experiment], left_out: int, blocks: int, per_day: int
) -> dict[Period, Experiment]:
    kept = {}
    for period, experiment in experiments.items():
        days = period.days // blocks
        for first in (block * days for block in range(blocks) if block != left_out):
            steps = slice(first * per_day, (first + days) * per_day)
            kept[Period(period.start + timedelta(first), days)] = Experiment(
                *(cut(run, steps) for run in experiment)
            )
    return kept
