"""Intervals for a building calibrated by experiment.

A simulation has no noise, so what is uncertain is how far the fit depends on the days that it saw.
"""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from laxcosim.calibrate.exposure import EXPOSURES
from laxcosim.calibrate.from_model.excitation import Experiment
from laxcosim.calibrate.from_model.identify import Identified, fit_models
from laxcosim.calibrate.quantities import LEAST, Interval, interval, quantities
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S, Period
from laxcosim.core.rc import RcModel
from laxcosim.core.schedule import in_use
from laxcosim.inputs.weather import Weather
from laxcosim.plants.trace import cut
from laxcosim.progress import QUIET, Progress

# Each block is then five days, which is long beside the time constants that the fit can see.
BLOCKS = 4


def jackknife(
    found: Identified, weather: Weather | None, progress: Progress = QUIET
) -> list[dict[str, Interval]]:
    """Each zone's intervals, from fits that each leave out one block of the days."""
    step_s = round(found.validation.step_h * 3600)
    blocks = min(BLOCKS, *(period.days for period in found.experiments))
    runs = [experiment.untouched for experiment in found.experiments.values()]
    use = np.concatenate([in_use(run.heating_c, run.cooling_c) for run in runs]).mean(axis=0)
    model, refits = found.calibration.model, []
    with progress.task("Refitting for the intervals", total=blocks) as advance:
        for left_out in range(blocks if blocks > 1 else 0):
            kept = _without(found.experiments, left_out, blocks, DAY_S // step_s)
            refit, gains, _ = fit_models(kept, step_s, weather, model.nodes)
            refits.append(_quantities(refit, gains, use))
            advance(1)
    zones: list[dict[str, Interval]] = [{} for _ in found.zones.names]
    for key, values in _quantities(model, found.calibration.exposure_gains, use).items():
        others = np.array([one.get(key, 0 * values) for one in refits])
        # As in the intervals themselves, a quantity that can't be zero varies by factors.
        scaled = others if key in LEAST or not refits else values * np.log(others)
        spreads = np.sqrt(blocks - 1) * scaled.std(axis=0) if refits else np.full(len(values), np.inf)
        for zone, value, spread in zip(zones, values, spreads, strict=True):
            zone[key] = interval(key, value, spread, max(blocks - 1, 1))
    return zones


def _quantities(model: RcModel, exposure_gains: Floats | None, use: Floats) -> dict[str, Floats]:
    """The heat loss includes the part that the fit put down to the hours of `use`, at their usual share."""
    found = quantities(model)
    if exposure_gains is not None:
        air, mass = exposure_gains[:, :2, EXPOSURES.index("use")].T * (use - 0.5)
        whole = replace(
            model,
            a_per_h=model.a_per_h + air,
            mass_outdoor_per_h=model.mass_outdoor_per_h + mass,
            mass_ground_per_h=model.mass_ground_per_h - mass,
        )
        loss_kw_per_k = np.maximum(whole.heat_loss_kw_per_k, 1e-12)
        found |= {"heat_loss_w_per_k": 1000 * loss_kw_per_k, "r_k_per_kw": 1 / loss_kw_per_k}
    return found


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
