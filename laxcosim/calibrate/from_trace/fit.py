"""Fits every zone of a trace, and tests the result on the rows that were held out."""

from dataclasses import dataclass, fields

import numpy as np
from threadpoolctl import threadpool_limits

from laxcosim.calibrate.from_trace.checks import check_effect
from laxcosim.calibrate.from_trace.open_loop import OpenLoop, simulate
from laxcosim.calibrate.from_trace.zone import ZoneFit, fit_zone
from laxcosim.calibrate.result import Calibration, MeterMap
from laxcosim.core.rc import SIDES, RcModel
from laxcosim.errors import InputError
from laxcosim.inputs.trace import Trace
from laxcosim.progress import QUIET, Progress

# The share of the rows, at the end, on which a fit is tested. A customary split.
HELD_OUT_SHARE = 0.2
# A dozen rows for each of the three values of the simplest model.
_FEWEST_FITTED_ROWS = 36


@dataclass(frozen=True)
class TraceFit:
    """The models of all zones, and their simulation of the rows from `first_held_out` on."""

    calibration: Calibration
    zones: list[ZoneFit]
    first_held_out: int
    held_out: OpenLoop


@threadpool_limits.wrap(limits=1, user_api="blas")
def fit_trace(
    trace: Trace, holdout: int | None = None, progress: Progress = QUIET, *, cop: float = 1.0
) -> TraceFit:
    """Fit each zone on all but the last `holdout` rows, and test the models on those.

    A trace has no meter of its own, so its power counts as electricity through `cop`.
    """
    first = _first_held_out(trace, holdout)
    zones = []
    with progress.task("Fitting RC models", total=len(trace.names)) as advance:
        for zone in range(len(trace.names)):
            zones.append(fit_zone(trace, zone, first))
            advance(1)
    check_effect(trace, [zone.member.fit for zone in zones])
    held_out = simulate([zone.member for zone in zones], first)
    return TraceFit(_calibration(trace, zones, cop), zones, first, held_out)


def _first_held_out(trace: Trace, holdout: int | None) -> int:
    """The held-out rows begin where every zone has a reading to start from."""
    rows = len(trace.time_s)
    count = round(rows * HELD_OUT_SHARE) if holdout is None else int(holdout)
    complete = np.flatnonzero(np.isfinite(trace.indoor_c).all(axis=1))
    fitted = int(np.searchsorted(complete, rows - count))
    if fitted < _FEWEST_FITTED_ROWS:
        raise InputError(
            f"Holding out {count} of {rows} rows leaves too few rows to fit: {_FEWEST_FITTED_ROWS} are "
            "needed.\n"
            "Give a smaller --holdout."
        )
    if len(complete) - fitted < 2:
        raise InputError(
            f"The last {count} rows have too few readings to test a fit on.\nGive a larger --holdout."
        )
    first = int(complete[fitted])
    for name, heat_kw in zip(trace.names, trace.heat_kw[:first].T, strict=True):
        if not np.ptp(heat_kw):
            raise InputError(
                f"The power of {name!r} never varies before the {count} held-out rows.\n"
                "Give a smaller --holdout."
            )
    return first


def _calibration(trace: Trace, zones: list[ZoneFit], cop: float) -> Calibration:
    models = [zone.member.fit.structure.model(zone.member.fit.values) for zone in zones]
    coupling_per_h = np.zeros((len(zones), len(zones)))
    for row, zone in zip(coupling_per_h, zones, strict=True):
        fit, neighbours = zone.member.fit, zone.member.neighbours
        row[[neighbours[other] for other in fit.structure.neighbours]] = fit.structure.coupling_per_h(
            fit.values
        )
    names = [one.name for one in fields(RcModel) if one.name != "coupling_per_h"]
    model = RcModel(
        **{name: np.array([getattr(one, name) for one in models]) for name in names},
        coupling_per_h=coupling_per_h if coupling_per_h.any() else None,
    )
    capacity_kw = np.maximum(SIDES[..., None] * trace.heat_kw, 0).max(axis=1) + 0.0
    meter = MeterMap(electric=np.full_like(capacity_kw, 1 / cop), fuel=np.zeros_like(capacity_kw))
    return Calibration(trace.names, model, capacity_kw, meter)
