"""Calibrations that need no experiment: a stored one, and that of a building which is an RC model."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from laxcosim.calibrate.exposure import exposed_step
from laxcosim.calibrate.from_model.zone_fit import model_inputs
from laxcosim.calibrate.result import Calibration, MeterMap
from laxcosim.calibrate.validation import validate
from laxcosim.core.clock import DAY_S
from laxcosim.core.rc import GAINS
from laxcosim.errors import InputError, suggest
from laxcosim.plants.base import Building, Reading, Zones
from laxcosim.plants.rc_building import RcBuilding
from laxcosim.plants.trace import Trace

# How much of a run an exact model is scored on, so that its cost does not grow with the building.
_SAMPLE_ZONES, _SAMPLE_DAYS = 20, 7


def own_calibration(building: Building) -> Calibration | None:
    """The exact model of a building that is an RC model, such as an `rc.json`. None for any other."""
    if not isinstance(building, RcBuilding):
        return None
    meter = MeterMap(building.electric_per_heat, building.fuel_per_heat)
    return Calibration(building.zone_names, building.model, building.capacity_kw, meter)


def own_errors(calibration: Calibration, baseline: Trace, zones: Zones, step_s: int) -> dict[str, float]:
    """The errors of `own_calibration` on a sample of the baseline. Only coupling between zones leaves any."""
    sample = slice(_SAMPLE_DAYS * DAY_S // step_s), slice(_SAMPLE_ZONES)
    run = Reading(*(np.asarray(column)[sample[: np.ndim(column)]] for column in baseline))
    model = adapt(calibration, calibration.names[:_SAMPLE_ZONES], "The model").model
    pair_c = np.array([[run.temperature_c] * 2])
    inputs = np.array([[model_inputs(run, 1.0, np.zeros(1))] * 2])
    # In the first half, the hidden nodes settle.
    found = validate(
        exposed_step(model, None, step_s / 3600), pair_c, inputs, len(run.heat_kw) // 2, step_s / 3600
    )
    errors = found.overall(zones.weights[:_SAMPLE_ZONES])
    return {name: value for name, value in errors.items() if not name.startswith("response")}


def adapt(calibration: Calibration, names: Sequence[str], source: str) -> Calibration:
    """The calibration in the order of `names`. Zones match by name, or as the only one on both sides."""
    count = len(calibration.names)
    if len(names) == count == 1:
        return replace(calibration, names=names)
    exact = {name: place for place, name in enumerate(calibration.names)}
    places = {name.casefold(): place for name, place in exact.items()}
    for name in names:
        if name.casefold() not in places:
            raise InputError(
                f"{source} has no zone {name!r}.{suggest(name, calibration.names)}\n"
                "Give the zones the model's names, or leave --rc out to calibrate on the spot."
            )
    order = [exact.get(name, places[name.casefold()]) for name in names]

    def pick(values: np.ndarray | float, *shape: int) -> np.ndarray:
        return np.broadcast_to(values, (count, *shape))[order]

    def pick_meter(meter: MeterMap) -> MeterMap:
        return replace(
            meter,
            electric=meter.electric[:, order],
            fuel=meter.fuel[:, order],
            idle_kw=pick(meter.idle_kw),
            running_kw=pick(meter.running_kw.T, 2).T,
            running_from_kw=pick(meter.running_from_kw),
        )

    model, output_kw = calibration.model, calibration.full_output_kw
    rates = {one.name: getattr(model, one.name) for one in fields(model)}
    coupling = rates.pop("coupling_per_h")
    picked = {name: pick(v, len(GAINS)) if name.endswith("gains") else pick(v) for name, v in rates.items()}
    exposed = calibration.exposure_gains
    return Calibration(
        names,
        replace(model, **picked, coupling_per_h=None if coupling is None else coupling[np.ix_(order, order)]),
        calibration.capacity_kw[:, order],
        pick_meter(calibration.meter),
        pick(calibration.occupancy_scale),
        None if exposed is None else exposed[order],
        pick(calibration.swing_k),
        None if output_kw is None else output_kw[..., order],
        calibration.detailed_meter and pick_meter(calibration.detailed_meter),
        pick(calibration.droop_k_per_kw),
        pick(calibration.reset_per_h),
    )
