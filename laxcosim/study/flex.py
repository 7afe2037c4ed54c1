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
from laxcosim.core.notes import sorted_out
from laxcosim.errors import InputError
from laxcosim.study.bid import find_bid
from laxcosim.study.fleet.setup import FleetSetup, open_setup
from laxcosim.study.results.events import REBOUND_H
from laxcosim.study.results.shedding import Trial, require_whole_hours
from laxcosim.study.setup.base import Setup
from laxcosim.study.setup.keywords import KEYWORDS
from laxcosim.study.setup.options import Options, whole_number

FORMAT = 1
_USUAL_HOURS, _MOST_HOURS = 4, 12
_USUAL_DAYS = 7
# A shed lasts while it stays above this share of its first hour's.
_LASTING = 0.5


class Response(NamedTuple):
    """To an event, against the untouched building."""

    # The mean over the event's first hour, and over all of it.
    shed_kw: float
    mean_shed_kw: float
    duration_h: float
    # The largest half-hour of extra draw after the event, and the net extra energy.
    rebound_kw: float
    rebound_kwh: float


@dataclass(frozen=True)
class FlexResult:
    summary: dict[str, Any]
    # One row per hour: the measured `Response`, and the predicted one under `predicted_` names.
    # With `cap_hours`, one row per event, at the firm bid.
    table: pd.DataFrame
    directory: Path | None

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])


def flex(*models: Any, hours: int = _USUAL_HOURS, save: bool = False, **keywords: Any) -> FlexResult:
    """Branch the engine at each hour, and ease all setpoints by the band for `hours`.

    With `cap_hours`, find the bid that can be kept through those events instead.
    Keywords are the flags of `laxcosim flex`. Files are written as by `run`.
    """
    from laxcosim.report.flex import write_flexibility

    options = Options.parse(keywords, "flex")
    hours = whole_number("hours", hours, 1, _MOST_HOURS)
    if options.cap_hours is not None:
        return _bid(
            models, options, save, ["--hours has no effect with --cap-hours."] * (hours != _USUAL_HOURS)
        )
    setup = open_setup(models, replace(options, controller="thermostat"))
    asked = setup.period
    warnings = ["--tariff has no effect on flex without --cap-hours."] * (options.tariff is not None)
    if options.days is None and asked.days > _USUAL_DAYS:
        asked = replace(asked, days=_USUAL_DAYS)
        warnings.append(f"Only the first week, {asked}, is studied. Name other days with --start and --days.")
    if isinstance(setup, FleetSetup) and setup.populations:
        warnings.append(
            "An RC population is its own model, so its prediction equals its measurement and tests nothing."
        )
    setup.period = asked
    provenance = _provenance(setup, hours=hours, tariff=None)
    # The last evening's events end on the next day. Without its weather, they are left out.
    with suppress(InputError):
        setup.check_period(longer := Period(asked.start, asked.days + 1))
        setup.period = longer
    with ExitStack() as stack:
        directory, stage = stack.enter_context(setup.results(save, "-flex"))
        plant = stack.enter_context(setup.plant(setup.period))
        require_whole_hours(plant.step_s)
        prepared = setup.prepare(plant, priced=False)
        events = min(24 * asked.days, 24 * setup.period.days - hours - REBOUND_H + 1)
        with options.progress.task(f"Branching at {events} hours", total=events) as advance:
            trials = setup.try_shedding(prepared.case, plant, events, hours, advance)
        table = pd.DataFrame([_row(prepared.case, hour, hours, trial) for hour, trial in enumerate(trials)])
        summary = {
            "format": FORMAT,
            "zones": prepared.zones,
            "event_h": hours,
            "best": {
                "time": table["time"][table["shed_kw"].idxmax()].isoformat(),
                "shed_kw": table["shed_kw"].max(),
            },
            "mean_shed_kw": table["shed_kw"].mean(),
            "prediction_mae_kw": (table["predicted_shed_kw"] - table["shed_kw"]).abs().mean(),
            "calibration": prepared.errors_k,
            **sorted_out(prepared.warnings + warnings, setup.warnings),
            **provenance,
        }
        if stage:
            write_flexibility(stage, summary, table)
    return FlexResult(summary, table, directory)


def _bid(models: tuple[Any, ...], options: Options, save: bool, warnings: list[str]) -> FlexResult:
    from laxcosim.report.bid import write_bid

    setup = open_setup(models, replace(options, controller="llf", hard_band=True))
    with setup.results(save, "-flex") as (directory, stage), setup.plant(setup.period) as plant:
        # A tariff sets the demand window.
        prepared = setup.prepare(plant, priced=options.tariff is not None)
        found, table, series = find_bid(
            setup, replace(prepared, warnings=prepared.warnings + warnings), plant
        )
        summary = {"format": FORMAT, "zones": prepared.zones, **found, "calibration": prepared.errors_k}
        summary |= _provenance(setup)
        if stage:
            write_bid(stage, summary, table, series)
    return FlexResult(summary, table, directory)


def _provenance(setup: Setup, **own: Any) -> dict[str, Any]:
    """With only the options that flex takes, so that they repeat the study."""
    provenance = setup.provenance(**dict.fromkeys(setup.options.recorded().keys() - KEYWORDS["flex"]) | own)
    del provenance["currency"]
    if "tariff" not in provenance["options"]:
        del provenance["tariff"]
    return provenance


def _row(case: Case, hour: int, hours: int, trial: Trial) -> dict[str, Any]:
    timeline = case.grid.timeline
    per_hour = 3600 // timeline.step_s
    measured, predicted = (_response(relief_kw, hours * per_hour, per_hour) for relief_kw in trial[:2])
    return {
        "time": timeline.instants[hour * per_hour],
        "baseline_kw": case.usual.metered_kw[hour * per_hour :][:per_hour].mean(),
        **measured._asdict(),
        "atd_k": trial.atd_k,
        "added_atd_k": trial.atd_k - case.usual.deviation_k[hour * per_hour :][: hours * per_hour].mean(),
        "worst_deviation_k": trial.worst_deviation_k,
        **{f"predicted_{name}": value for name, value in predicted._asdict().items()},
        "laxity_h": trial.laxity_h,
        "wall_clock": timeline.wall[hour * per_hour],
    }


def _response(relief_kw: Floats, length: int, per_hour: int) -> Response:
    shed_kw = float(relief_kw[:per_hour].mean())
    # Half-hour means, so that equipment that cycles does not end a shed.
    width = max(per_hour // 2, 1)
    during_kw, after_kw = (
        np.convolve(part, np.ones(width) / width, "valid")
        for part in (relief_kw[:length], -relief_kw[length:])
    )
    holding = during_kw >= _LASTING * shed_kw
    # Slow equipment takes a while to let go, and a shed can't fade before it has begun.
    faded = np.flatnonzero(~holding & np.logical_or.accumulate(holding))
    lasted = (faded[0] if len(faded) else length) if shed_kw > 1e-6 else 0
    rebound_kwh = -float(relief_kw[length:].sum()) / per_hour
    return Response(
        shed_kw,
        float(relief_kw[:length].mean()),
        lasted / per_hour,
        max(float(after_kw.max()), 0.0),
        rebound_kwh,
    )
