"""Calibrates a building by experiment: each zone's RC model, its capacity, and the map to the meter."""

from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from laxcosim.calibrate.exposure import exposed_step, exposures, humid_k
from laxcosim.calibrate.from_model.cache import load, store
from laxcosim.calibrate.from_model.cache_key import cache_key
from laxcosim.calibrate.from_model.excitation import Experiment, choose_periods, excite
from laxcosim.calibrate.from_model.meter_fit import fit_meter
from laxcosim.calibrate.from_model.zone_fit import fit_zones, model_inputs
from laxcosim.calibrate.result import Calibration, MeterMap
from laxcosim.calibrate.validation import Validation, validate
from laxcosim.core.billing import WINDOW_S, window_means
from laxcosim.core.clock import Period, Timeline
from laxcosim.core.rc import RcModel
from laxcosim.core.schedule import in_use
from laxcosim.inputs.weather import Weather
from laxcosim.plants.base import Building, Reading, Zones
from laxcosim.plants.trace import join
from laxcosim.progress import QUIET, Progress

_HELD_OUT_SHARE = 0.25


@dataclass(frozen=True)
class Identified:
    calibration: Calibration
    validation: Validation
    zones: Zones
    # The readings that the fit came from, by the days that they cover.
    experiments: dict[Period, Experiment]
    warnings: list[str]


_STORED_KINDS = (Identified, Calibration, RcModel, MeterMap, Validation, Zones, Period, Experiment, Reading)


def identify(
    building: Building, scored: Period, *, seed: int = 0, progress: Progress = QUIET, cache: bool = True
) -> Identified:
    """Calibrate on days near `scored`, and outside it unless it leaves no room.

    With `cache`, the result of an earlier command on the same input is used if there is one.
    """
    periods = choose_periods(building, scored)
    key = cache_key(building, periods, seed) if cache else None
    found: Identified | None = load(key, _STORED_KINDS) if key else None
    if found:
        progress.note(f"Using the cached calibration of {building.name}; --no-cache calibrates afresh.")
    else:
        found = _calibrate(building, periods, seed, progress)
        if key:
            store(key, found)
    if not (shared := [str(period) for period in periods if period.overlaps(scored)]):
        return found
    warning = (
        f"This run leaves no room to calibrate outside it: the RC models saw {' and '.join(shared)}, "
        "which are scored too."
    )
    # The peak of scored days would tell a controller its future.
    calibration = replace(found.calibration, meter=replace(found.calibration.meter, usual_peak_kw=0.0))
    return replace(found, calibration=calibration, warnings=[*found.warnings, warning])


def _calibrate(building: Building, periods: list[Period], seed: int, progress: Progress) -> Identified:
    rng = np.random.default_rng(seed)
    with ExitStack() as stack, progress.task("Calibrating", total=2 * len(periods)) as advance:
        plants = [stack.enter_context(building.plant(period)) for period in periods]
        experiments = {
            period: excite(plant, rng, advance) for period, plant in zip(periods, plants, strict=True)
        }
        zones, step_s = plants[0].zones, plants[0].step_s
    with progress.task("Fitting RC models"):
        calibration, validation = fit(experiments, zones, step_s, building.weather)
    return Identified(calibration, validation, zones, experiments, [])


# The matrices are so small that more BLAS threads only spin, and take cores from other runs.
@threadpool_limits.wrap(limits=1, user_api="blas")
def fit(
    experiments: dict[Period, Experiment], zones: Zones, step_s: int, weather: Weather | None
) -> tuple[Calibration, Validation]:
    """The last quarter of each period is held out of the zones' fit."""
    whole = Experiment(*(join(list(runs)) for runs in zip(*experiments.values(), strict=True)))
    scale = np.maximum(whole.untouched.occupancy.max(axis=0), 1e-9)
    runs, uses = [], []
    for period, experiment in experiments.items():
        uses.append(in_use(experiment.untouched.heating_c, experiment.untouched.cooling_c))
        exposed = exposures(weather, Timeline(period, step_s), uses[-1])
        runs += [(run.temperature_c, model_inputs(run, scale, exposed)) for run in experiment]
    steps, step_h = min(len(use) for use in uses), step_s / 3600
    held_out = max(round(steps * _HELD_OUT_SHARE), 1)
    temperatures_c, inputs = (np.array([run[part][: steps - held_out] for run in runs]) for part in (0, 1))
    model, gains = fit_zones(temperatures_c, inputs, step_h)
    validation = validate(exposed_step(model, gains, step_h), runs[1::2], held_out, step_h)
    shares = zones.weights / zones.weights.sum()
    humid = np.concatenate([humid_k(weather, Timeline(period, step_s)) for period in experiments])
    meter, capacity_kw = fit_meter(
        whole, np.concatenate(uses), whole.untouched.occupancy / scale, humid, shares, step_s
    )
    peak_kw = float(window_means(np.asarray(whole.untouched.hvac_kw), step_s, WINDOW_S).max())
    meter = replace(meter, usual_peak_kw=peak_kw)
    return Calibration(zones.names, model, capacity_kw, meter, scale, gains), validation
