"""`laxcosim flex`: from each hour, what can be shed inside the band, for how long, with what rebound."""

from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from laxcosim.control.case import Case
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import Period
from laxcosim.core.metrics import deviation_k
from laxcosim.errors import InputError
from laxcosim.plants.base import Plant, Setpoints
from laxcosim.report.folder import result_folder
from laxcosim.study.options import Options
from laxcosim.study.setup import Setup, only_model

FORMAT = 1
_REBOUND_H = 2
_MOST_HOURS = 12
_USUAL_DAYS = 7
# A shed lasts while it stays above this share of its first hour's.
_LASTING = 0.5


class Response(NamedTuple):
    """To an event, against the untouched building."""

    # The mean over the event's first hour, and over all of it.
    shed_kw: float
    mean_shed_kw: float
    duration_h: float
    # The largest half-hour of extra draw after the event, and all extra energy.
    rebound_kw: float
    rebound_kwh: float


@dataclass(frozen=True)
class FlexResult:
    summary: dict[str, Any]
    # One row per hour: the measured `Response`, and the predicted one under `predicted_` names.
    table: pd.DataFrame
    directory: Path | None

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])


def flex(*models: Any, hours: int = 4, save: bool = False, **keywords: Any) -> FlexResult:
    """Branch the engine at each hour, and ease all setpoints by the band for `hours`.

    Keywords are the flags of `laxcosim flex`. Files are written as by `run`.
    """
    from laxcosim.report.flex import write_flexibility

    options = Options.parse(keywords)
    if hours not in range(1, _MOST_HOURS + 1):
        raise InputError(f"--hours {hours} is out of range.\nGive 1 to {_MOST_HOURS} whole hours.")
    setup = Setup(only_model(models), options)
    asked, warnings = setup.period, []
    if options.days is None and asked.days > _USUAL_DAYS:
        asked = replace(asked, days=_USUAL_DAYS)
        warnings.append(f"Only the first week, {asked}, is studied. Name other days with --start and --days.")
    setup.period = asked
    provenance = setup.provenance()
    # The last evening's events end on the next day. Without its weather, they are left out.
    with suppress(InputError):
        setup.building.check_period(longer := Period(asked.start, asked.days + 1))
        setup.period = longer
    with ExitStack() as stack:
        directory, stage = stack.enter_context(
            result_folder(options.output_directory, f"{setup.building.name}-flex", save)
        )
        plant = stack.enter_context(setup.building.plant(setup.period))
        if 3600 % plant.step_s:
            raise InputError(
                f"Events start on the hour, and steps of {plant.step_s} s don't.\n"
                "Use a step that divides an hour."
            )
        prepared = setup.prepare(plant, priced=False)
        events = min(24 * asked.days, 24 * setup.period.days - hours - _REBOUND_H + 1)
        with options.progress.task(f"Branching at {events} hours", total=events) as advance:
            loop, rows = prepared.case.loop(plant, interval=3600 // plant.step_s), []
            state = loop.reset()
            for _ in range(events):
                rows.append(
                    _event(prepared.case, plant, state.step, hours)
                    | {"laxity_h": state.laxity_sum_h / state.zones}
                )
                state = loop.step(None)
                advance(1)
        table = pd.DataFrame(rows)
        summary = {
            "format": FORMAT,
            "zones": len(prepared.case.zones.names),
            "event_h": hours,
            "best": {
                "time": table["time"][table["shed_kw"].idxmax()].isoformat(),
                "shed_kw": table["shed_kw"].max(),
            },
            "mean_shed_kw": table["shed_kw"].mean(),
            "prediction_mae_kw": (table["predicted_shed_kw"] - table["shed_kw"]).abs().mean(),
            "calibration": prepared.errors_k,
            "warnings": prepared.warnings + warnings,
            **provenance,
        }
        if stage:
            write_flexibility(stage, summary, table)
    return FlexResult(summary, table, directory)


def _event(case: Case, plant: Plant, first: int, hours: int) -> dict[str, Any]:
    per_hour = 3600 // plant.step_s
    length, steps = hours * per_hour, slice(first, first + (hours + _REBOUND_H) * per_hour)
    edges_c = case.foresight.edges_c[steps]
    eased_c = edges_c - case.band_k * (np.arange(len(edges_c)) < length)[:, None, None]
    with plant.branch():
        readings = [
            plant.step(Setpoints.from_sides(sides_c) if n < length else None)
            for n, sides_c in enumerate(eased_c)
        ]
    usual_kw = case.metered_kw(case.baseline)[steps]
    measured = _response(usual_kw - [case.site.metered_kw(one) for one in readings], length, per_hour)
    tracker = case.site.tracker
    usual, eased = (tracker.simulate(first, tracker.nodes_c, sides_c)[0] for sides_c in (edges_c, eased_c))
    predicted = _response(
        ((usual - eased) * case.foresight.electric[steps]).sum(axis=(1, 2)), length, per_hour
    )
    strayed_k = deviation_k(np.array([one.temperature_c for one in readings]), edges_c[:, 0], -edges_c[:, 1])
    return {
        "time": case.timeline.instants[first],
        "baseline_kw": usual_kw[:per_hour].mean(),
        **measured._asdict(),
        "atd_k": np.average(strayed_k[:length].mean(axis=0), weights=case.zones.weights),
        "worst_deviation_k": strayed_k.max(),
        **{f"predicted_{name}": value for name, value in predicted._asdict().items()},
    }


def _response(relief_kw: Floats, length: int, per_hour: int) -> Response:
    shed_kw = float(relief_kw[:per_hour].mean())
    # Half-hour means, so that equipment that cycles does not end a shed.
    width = max(per_hour // 2, 1)
    during_kw, after_kw = (
        np.convolve(part, np.ones(width) / width, "valid")
        for part in (relief_kw[:length], -relief_kw[length:])
    )
    faded = np.flatnonzero(during_kw < _LASTING * shed_kw)
    lasted = (faded[0] if len(faded) else length) if shed_kw > 1e-6 else 0
    rebound_kwh = -float(relief_kw[length:].sum()) / per_hour
    return Response(
        shed_kw,
        float(relief_kw[:length].mean()),
        lasted / per_hour,
        max(float(after_kw.max()), 0.0),
        rebound_kwh,
    )
