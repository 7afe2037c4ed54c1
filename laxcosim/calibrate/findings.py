"""What `calibrate` found, in one form for traces and for models."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.calibrate.from_model.identify import Identified
from laxcosim.calibrate.from_trace.checks import doubts
from laxcosim.calibrate.from_trace.fit import TraceFit
from laxcosim.calibrate.from_trace.open_loop import OpenLoop
from laxcosim.calibrate.from_trace.search import Candidate
from laxcosim.calibrate.from_trace.zone import LATE_SHARES
from laxcosim.calibrate.quantities import LABELS, Interval
from laxcosim.calibrate.result import Calibration
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import SIDES
from laxcosim.core.schedule import tightest
from laxcosim.inputs.history import FILE, History, trace_history
from laxcosim.inputs.table.table import listed
from laxcosim.inputs.trace import Trace
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C

# What a fit to run times can give only relative to the equipment's unknown output.
_SCALED_BY_POWER = {key for key in LABELS if key != "a_per_h" and "time_constant" not in key}


@dataclass(frozen=True)
class Findings:
    calibration: Calibration
    # Each zone's keys in `rc.json`, beyond those of the model itself.
    zones: list[dict[str, Any]]
    # The held-out rows: their local times or elapsed hours, and the simulation of them.
    times: pd.Index
    held_out: OpenLoop
    details: dict[str, Any]
    warnings: list[str]
    # What a trace's building went through, for studies of its model.
    history: History | None = None


def trace_findings(trace: Trace, fitted: TraceFit) -> Findings:
    """The findings of a fit to a trace, with the doubts about it."""
    unscaled = set() if trace.power_known else _SCALED_BY_POWER
    unscaled = unscaled | ({"solar_aperture_m2"} if trace.relative_sun else set())
    occupancy = np.column_stack([zone.occupancy.share for zone in fitted.zones])
    history = trace_history(trace, occupancy, [LATE_SHARES[zone.marks] for zone in fitted.zones])
    zones = []
    for at, zone in enumerate(fitted.zones):
        fit = zone.member.fit
        zones.append(
            {
                "structure": str(fit.structure),
                **_figures(zone.intervals, fitted.held_out, at, unscaled),
                "preferred_c": _held_c(trace.indoor_c[:, at], trace.heat_kw[:, at]),
                "fitted_on": _criterion(fit.day_ahead),
                "rows_mark": zone.marks,
                "trace_zone": at + 1,
                "candidates": [_candidate(one) for one in zone.candidates],
            }
        )
    first = fitted.first_held_out
    times = pd.Index(trace.time_s / 3600) if trace.clock is None else trace.clock
    details = {
        "rows": {"read": trace.rows_read, "fitted": first, "held_out": len(times) - first},
        "power_known": trace.power_known,
        "understood": list(trace.notes),
        "measured": {"file": FILE, "dated": trace.clock is not None} if history else None,
    }
    fits = [zone.member.fit for zone in fitted.zones]
    warnings = [*trace.warnings, *doubts(trace, fits), *_doubts(trace.names, zones)]
    return Findings(fitted.calibration, zones, times[first:], fitted.held_out, details, warnings, history)


def model_findings(found: Identified, intervals: list[dict[str, Interval]]) -> Findings:
    period, (untouched, excited) = list(found.experiments.items())[-1]
    validation, steps = found.validation, len(found.validation.measured_c)
    start_c = np.broadcast_to(excited.temperature_c[-steps - 1], validation.measured_c.shape)
    held_out = OpenLoop(validation.measured_c, validation.predicted_c, start_c)
    setpoints_c = zip(tightest(untouched.heating_c), -tightest(-untouched.cooling_c), strict=True)
    zones = [
        {
            "structure": f"{'third' if found.calibration.model.nodes == 3 else 'second'} order + gains",
            **_figures(intervals[at], held_out, at, set()),
            "rmse_1h_k": validation.rmse_1h_k[at],
            "rmse_24h_k": validation.rmse_24h_k[at],
            "preferred_c": [
                low if low > NO_HEATING_C else None,
                max(low, high) if high < NO_COOLING_C else None,
            ],
        }
        for at, (low, high) in enumerate(setpoints_c)
    ]
    ends = pd.date_range(
        period.start, periods=len(excited.heat_kw) + 1, freq=f"{round(validation.step_h * 3600)}s"
    )
    details = {
        "calibration": validation.overall(found.zones.weights),
        "understood": [f"excited by random setpoint steps, {one}" for one in found.experiments],
    }
    warnings = [*found.warnings, *_doubts(found.zones.names, zones)]
    return Findings(found.calibration, zones, ends[-steps:], held_out, details, warnings)


def _figures(
    intervals: dict[str, Interval], held_out: OpenLoop, at: int, unscaled: set[str]
) -> dict[str, Any]:
    return {
        **{key: one.value for key, one in intervals.items()},
        "holdout_rmse_k": float(held_out.rmse_k[at]),
        "persistence_rmse_k": float(held_out.persistence_rmse_k[at]),
        "intervals": {key: [one.low, one.high] for key, one in intervals.items()},
        "poorly_determined": [
            key for key, one in intervals.items() if one.poorly_determined or key in unscaled
        ],
    }


def _criterion(day_ahead: bool) -> str:
    return "day-ahead errors" if day_ahead else "one-step errors"


def _candidate(candidate: Candidate) -> dict[str, Any]:
    return {
        "structure": str(candidate.fit.structure),
        "fitted_on": _criterion(candidate.fit.day_ahead),
        "training_rmse_k": round(candidate.fit.rms_k, 4),
        "validation_rmse_k": round(candidate.one_step_rmse_k, 4),
        "validation_open_loop_rmse_k": round(candidate.open_loop_rmse_k, 4),
    }


def _held_c(indoor_c: Floats, heat_kw: Floats) -> list[float | None]:
    """The temperatures around which the zone was heated and cooled, to half a kelvin."""
    read = np.isfinite(indoor_c)
    low, high = (
        round(2 * np.average(indoor_c[read], weights=given_kw)) / 2 if given_kw.any() else None
        for given_kw in np.maximum(SIDES * heat_kw[read], 0)
    )
    return (
        [low, high] if low is None or high is None else [min(low, high), max(low, high, min(low, high) + 1)]
    )


def _doubts(names: Sequence[str], zones: list[dict[str, Any]]) -> list[str]:
    doubts = []
    by_name = dict(zip(names, zones, strict=True))
    if beaten := [
        name for name, zone in by_name.items() if zone["holdout_rmse_k"] >= zone["persistence_rmse_k"]
    ]:
        doubts.append(
            f"On the held-out rows, the model of {listed(beaten, 6)} predicts no better than an unchanged "
            "temperature."
        )
    if poor := [LABELS[key][0] for key in LABELS if any(key in zone["poorly_determined"] for zone in zones)]:
        where = " in some zones" * (len(zones) > 1)
        doubts.append(
            f"The data leave these poorly determined{where}: {'; '.join(poor)}. See their intervals."
        )
    return doubts
