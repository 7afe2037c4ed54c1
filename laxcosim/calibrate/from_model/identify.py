"""Calibrates a building by experiment: each zone's RC model, its capacity, and the map to the meter."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module

import numpy as np

from laxcosim.calibrate.exposure import exposed_step, exposures, humid_k
from laxcosim.calibrate.from_model.cache import load, store
from laxcosim.calibrate.from_model.cache_key import cache_key
from laxcosim.calibrate.from_model.equipment_fit import fit_equipment
from laxcosim.calibrate.from_model.excitation import Experiment, choose_periods, excite
from laxcosim.calibrate.from_model.linear import one_blas_thread
from laxcosim.calibrate.from_model.meter_fit import MeterReadings, fit_meter, meter_errors
from laxcosim.calibrate.from_model.side_by_side import side_by_side
from laxcosim.calibrate.from_model.thermostat_fit import fit_thermostats
from laxcosim.calibrate.from_model.zone_fit import choose_nodes, fit_zones, model_inputs
from laxcosim.calibrate.result import Calibration, MeterMap
from laxcosim.calibrate.validation import Validation, validate
from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.billing import WINDOW_S, window_means
from laxcosim.core.clock import Period, Timeline
from laxcosim.core.machine import cores
from laxcosim.core.rc import RcModel
from laxcosim.core.schedule import in_use
from laxcosim.inputs.weather import Weather
from laxcosim.plants.base import Building, Reading, Zones
from laxcosim.plants.remote import RemotePlant
from laxcosim.plants.trace import join
from laxcosim.progress import QUIET, Progress

# Five days of twenty, which leaves four days of predictions a day ahead.
_HELD_OUT_SHARE = 0.25


@dataclass(frozen=True)
class Identified:
    """A calibration by experiment, with its errors and its readings."""

    calibration: Calibration
    validation: Validation
    zones: Zones
    # The readings that the fit came from, by the days that they cover.
    experiments: dict[Period, Experiment]
    warnings: list[str]


_STORED_KINDS = (Identified, Calibration, RcModel, MeterMap, Validation, Zones, Period, Experiment, Reading)


def identify(
    building: Building,
    scored: Period,
    *,
    seed: int = 0,
    progress: Progress = QUIET,
    cache: bool = True,
    nodes: int | None = None,
    alone: bool = True,
) -> Identified:
    """Calibrate on days near `scored`, and outside it unless it leaves no room.

    With `cache`, the result of an earlier command on the same input is used if there is one. `nodes` fixes
    each zone's nodes at 2 or 3; by default the readings decide. Unless `alone`, other buildings need the
    cores, and no second engine is started. That changes no result.
    """
    periods = choose_periods(building, scored)
    key = cache_key(building, periods, (seed, nodes)) if cache else None
    found: Identified | None = load(key, _STORED_KINDS) if key else None
    if found:
        progress.note(f"Using the cached calibration of {building.name}; --no-cache calibrates afresh.")
    else:
        found = _calibrate(building, periods, seed, nodes, alone, progress)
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


def _calibrate(
    building: Building, periods: list[Period], seed: int, nodes: int | None, alone: bool, progress: Progress
) -> Identified:
    with ExitStack() as stack, progress.task("Calibrating", total=2 * len(periods)) as advance:
        plants = [stack.enter_context(building.plant(period)) for period in periods]
        # A second engine costs a second warm-up, and nearly halves the wait.
        doubled = alone and len(plants) == 1 < cores() and isinstance(plants[0], RemotePlant)
        twin = stack.enter_context(building.plant(periods[0])) if doubled else None
        # The fit needs it, and the engines are still warming up.
        import_module("scipy.optimize")
        passes = [partial(excite, plant, (seed, number), twin=twin) for number, plant in enumerate(plants)]
        results = side_by_side(passes, advance)
        zones, step_s = plants[0].zones, plants[0].step_s
    experiments = {period: experiment for period, (experiment, _) in zip(periods, results, strict=True)}
    warnings = [
        f"{building.name} failed under the setpoint steps of calibration in {period}, so they were cut to "
        f"{size:.0%} of their size. It may fail under control too: if so, narrow --band."
        for period, (_, size) in zip(periods, results, strict=True)
        if size < 1
    ]
    with progress.task("Fitting RC models"):
        calibration, validation = fit(experiments, zones, step_s, building.weather, nodes)
    return Identified(calibration, validation, zones, experiments, warnings)


@one_blas_thread()
def fit_models(
    experiments: dict[Period, Experiment], step_s: int, weather: Weather | None, nodes: int | None = None
) -> tuple[RcModel, Floats, Validation]:
    """The zones' models, their gains from the exposures, and their errors in the last quarter of each period.

    That quarter is held out of the fit. `nodes` is 2 or 3, and by default the readings decide.
    """
    scale, step_h = _occupancy_scale(experiments), step_s / 3600
    steps, held_out = _steps(experiments)

    def inputs_of(period: Period, pair: Experiment) -> list[Floats]:
        exposed = exposures(weather, Timeline(period, step_s), _in_use(pair))
        return [model_inputs(run, scale, exposed)[:steps] for run in pair]

    temperatures_c = np.array([[run.temperature_c[:steps] for run in pair] for pair in experiments.values()])
    inputs = np.array([inputs_of(*item) for item in experiments.items()])
    seen = temperatures_c[:, :, :-held_out], inputs[:, :, :-held_out], step_h
    model, gains = fit_zones(*seen, nodes or choose_nodes(*seen))
    return (
        model,
        gains,
        validate(exposed_step(model, gains, step_h), temperatures_c, inputs, held_out, step_h),
    )


@one_blas_thread()
def fit(
    experiments: dict[Period, Experiment],
    zones: Zones,
    step_s: int,
    weather: Weather | None,
    nodes: int | None = None,
) -> tuple[Calibration, Validation]:
    """Fit recorded experiments. Errors are those of fits that did not see the last quarter of each period."""
    model, gains, validation = fit_models(experiments, step_s, weather, nodes)
    whole = Experiment(*(join(list(runs)) for runs in zip(*experiments.values(), strict=True)))
    scale, uses = _occupancy_scale(experiments), [_in_use(pair) for pair in experiments.values()]
    used, shares = np.concatenate(uses), zones.weights / zones.weights.sum()
    readings = MeterReadings(
        whole,
        used,
        used @ shares,
        whole.untouched.occupancy / scale @ shares,
        np.concatenate([humid_k(weather, Timeline(period, step_s)) for period in experiments]),
        np.arange(len(used)) * step_s,
    )
    equipment = fit_equipment(whole, used)
    steps, held_out = _steps(experiments)
    unseen = np.concatenate([np.arange(len(use)) >= steps - held_out for use in uses])
    trial = fit_meter(readings.part(~unseen), equipment, detailed=True)
    validation = replace(validation, meter_kw=meter_errors(trial, readings.part(unseen), step_s))
    meter, detailed = (fit_meter(readings, equipment, detailed=one) for one in (False, True))
    peak_kw = float(window_means(np.asarray(whole.untouched.hvac_kw), step_s, WINDOW_S).max())
    calibration = Calibration(
        zones.names,
        model,
        equipment.capacity_kw,
        replace(meter, usual_peak_kw=peak_kw),
        scale,
        gains,
        equipment.swing_k,
        equipment.full_output_kw,
        detailed if detailed.humid_per_k or detailed.running_kw.any() else None,
        *fit_thermostats(whole.excited, equipment.capacity_kw, step_s / 3600),
    )
    return calibration, validation


def _in_use(pair: Experiment) -> Bools:
    return in_use(pair.untouched.heating_c, pair.untouched.cooling_c)


def _occupancy_scale(experiments: dict[Period, Experiment]) -> Floats:
    most = np.max([pair.untouched.occupancy.max(axis=0) for pair in experiments.values()], axis=0)
    return np.maximum(most, 1e-9)


def _steps(experiments: dict[Period, Experiment]) -> tuple[int, int]:
    """The steps that all periods have, and how many of them are held out."""
    steps = min(len(pair.untouched.heat_kw) for pair in experiments.values())
    return steps, max(round(steps * _HELD_OUT_SHARE), 1)
