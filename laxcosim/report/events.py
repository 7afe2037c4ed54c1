"""The part of a run's report on its events: delivery against the request, and the rebound."""

from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from laxcosim.report.page import BLUE, ORANGE, RED, figure, legend_above, svg, time_axis
from laxcosim.report.tables import amount

_HEADER = (
    "Start",
    "Hours",
    "Requested, kW",
    "Delivered, kW",
    "Shortfall, kW",
    "Rebound, kW",
    "Rebound, kWh",
    "Added ATD, K",
)
_AMOUNTS = ("requested_kw", "delivered_kw", "shortfall_kw", "rebound_kw", "rebound_kwh")
_SHOWN = 14
_AROUND = pd.Timedelta(hours=6)


def delivery(summary: dict[str, Any]) -> str | None:
    """All the events in one sentence."""
    if not (events := summary["events"]):
        return None
    hours = [event["hours"] for event in events]
    requested, delivered, added = (
        np.average([event[key] for event in events], weights=hours)
        for key in ("requested_kw", "delivered_kw", "added_atd_k")
    )
    extent = "1 event of" if len(events) == 1 else f"{len(events)} events that add up to"
    return (
        f"In {extent} {sum(hours):g} h, "
        f"{amount(requested)} kW was requested and {amount(delivered)} kW delivered on average, for "
        f"{added:z.2f} K of added deviation. "
        f"The largest rebound was {amount(max(event['rebound_kw'] for event in events))} kW."
    )


def event_section(summary: dict[str, Any], series: pd.DataFrame) -> dict[str, Any]:
    if not summary["events"]:
        return {"events": None}
    largest = sorted(summary["events"], key=lambda event: -event["requested_kw"] * event["hours"])[:_SHOWN]
    rows = [
        (
            f"{pd.Timestamp(event['start']):%a %Y-%m-%d %H:%M}",
            f"{event['hours']:.3g}",
            *(amount(event[key]) for key in _AMOUNTS),
            f"{event['added_atd_k']:+z.2f}",
        )
        for event in sorted(largest, key=lambda event: event["start"])
    ]
    picture = _event(largest[0], series, summary["demand_window_min"])
    return {"events": {"header": _HEADER, "rows": rows}, "delivery": delivery(summary), "event": picture}


def _event(event: dict[str, Any], series: pd.DataFrame, window_min: float) -> Markup:
    start = pd.Timestamp(event["start"]).tz_localize(None)
    end = start + pd.Timedelta(hours=event["hours"])
    near = series.set_index("time")[start - _AROUND : end + _AROUND][
        ["baseline_kw", "controlled_kw", "cap_kw"]
    ]
    means = near.groupby(near.index.floor(pd.Timedelta(minutes=window_min))).mean()
    relief_kw = means["baseline_kw"] - means["controlled_kw"]
    requested_kw = (means["baseline_kw"] - means["cap_kw"]).clip(lower=0).fillna(0)
    drawing, (axes,) = figure(height=3)
    for part_kw, colour, name in (
        (relief_kw.clip(lower=0), BLUE, "Delivered"),
        (relief_kw.clip(upper=0), ORANGE, "Stored or recovered"),
    ):
        axes.fill_between(means.index, part_kw, step="post", color=colour, alpha=0.6, lw=0, label=name)
    axes.step(means.index, requested_kw, where="post", color=RED, ls="--", label="Requested")
    axes.set_ylabel("Relief, kW")
    legend_above(axes)
    time_axis(axes)
    return svg(drawing)
