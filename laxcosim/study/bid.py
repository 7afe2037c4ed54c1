"""`laxcosim flex --cap-hours`: the bid that can be kept through whole events, within the band."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.control.case import Case
from laxcosim.control.scoring import Run
from laxcosim.core.notes import Note, sorted_out
from laxcosim.plants.base import Plant
from laxcosim.report.tables import counted, kilowatts, moment
from laxcosim.report.units import Degrees
from laxcosim.study.results.audit import band_findings, peak_findings
from laxcosim.study.results.bidding import Attempt, BidSearch
from laxcosim.study.results.events import Event, Events
from laxcosim.study.results.timeseries import timeseries
from laxcosim.study.setup.base import PreparedCase, Setup
from laxcosim.study.setup.controllers import Controllers
from laxcosim.study.setup.limit import SHED_NOTE, Limit

# `p90_kw` may miss one event in so many.
_ONE_IN = 10
# From this share of the least load in events, it is that load and not comfort that limits a bid.
_LOAD_BOUND = 0.9


def find_bid(
    setup: Setup, prepared: PreparedCase, plant: Plant
) -> tuple[dict[str, Any], pd.DataFrame, pd.DataFrame]:
    """The summary's own part, the events at the firm bid, and that run's power by step."""
    case, usual, progress = prepared.case, prepared.case.usual, setup.options.progress

    def attempt(bid_kw: float) -> Attempt:
        shed, events = _shedding(setup, case, bid_kw)
        record = Controllers(setup, shed).play("llf", plant)
        found = Attempt(Run(record.outcome, record.budget_kw), events.each(usual, record.outcome))
        progress.note(
            f"A bid of {bid_kw:g} kW misses {found.missed} of {counted(len(found.events), 'event')}."
        )
        return found

    # Were the building to draw nothing, each window would deliver its whole load.
    idle = usual._replace(metered_kw=np.zeros_like(usual.metered_kw))
    loads_kw = [event.least_delivered_kw for event in _shedding(setup, case, 0.0)[1].each(usual, idle)]
    search = BidSearch(attempt, loads_kw)
    p90_kw, firm_kw = search.largest_kw(len(loads_kw) // _ONE_IN), search.largest_kw()
    shed, events = _shedding(setup, case, firm_kw)
    untouched = Attempt(Run(usual, np.full(case.grid.timeline.steps, np.inf)), events.each(usual, usual))
    record, rows = search.tried.get(firm_kw, untouched)
    warnings = [
        *prepared.warnings,
        SHED_NOTE,
        *_doubts(firm_kw, rows, loads_kw),
        *peak_findings(case.grid, usual, record.outcome),
        *band_findings(usual, record.outcome, Degrees(setup.options.fahrenheit)),
    ]
    summary = {
        "firm_kw": firm_kw,
        "p90_kw": max(p90_kw, firm_kw),
        "rebound_kw": max(event.rebound_kw for event in rows),
        "rebound_kwh": float(np.mean([event.rebound_kwh for event in rows])),
        "demand_window_min": case.grid.rates.window_s / 60,
        "events": [event._asdict() for event in rows],
        "bids": [
            {"bid_kw": bid_kw, "events_missed": one.missed, "least_delivered_kw": one.delivered_kw(0)}
            for bid_kw, one in sorted(search.tried.items())
        ],
        **sorted_out(warnings, setup.warnings),
    }
    table = pd.DataFrame(rows).rename(columns={"start": "time"}).assign(least_baseline_kw=loads_kw)
    table[["time", "wall_clock"]] = table[["time", "wall_clock"]].apply(pd.to_datetime)
    return summary, table, timeseries(shed, record)


def _shedding(setup: Setup, case: Case, bid_kw: float) -> tuple[Case, Events]:
    """The case as `run --shed` makes it, and its events."""
    limit, grid = Limit(replace(setup.options, shed=bid_kw)), case.grid
    shed = case.capped(limit.cap_kw(grid.timeline, grid.rates, case.usual.metered_kw))
    return shed, Events(shed.grid, case.usual, limit.shed_kw)


def _doubts(firm_kw: float, events: Sequence[Event], loads_kw: list[float]) -> list[str]:
    found: list[str] = []
    if len(events) < _ONE_IN:
        found.append(
            Note(
                f"With only {counted(len(events), 'event')}, nine in ten means all of them, and other "
                "weather may give less. Add --days."
            )
        )
    least_kw, when = min(zip(loads_kw, (event.wall_clock for event in events), strict=True))
    if not firm_kw or firm_kw > _LOAD_BOUND * least_kw:
        found.append(
            f"{'The load limits the bid' if firm_kw else 'No shed is firm'}: in the event of {moment(when)}, "
            f"the baseline draws as little as {kilowatts(least_kw)}. Other --cap-hours may give more."
        )
    return found
