"""The part of a run's report on its events: delivery against the request, and the rebound."""

from typing import Any

import pandas as pd
from markupsafe import Markup

from laxcosim.core.billing import held_means
from laxcosim.report.page import BLUE, GREY, ORANGE, RED, figure, legend_above, svg, time_axis
from laxcosim.report.tables import amount, moment
from laxcosim.report.units import Degrees

_AMOUNTS = {
    "requested_kw": "Requested, kW",
    "delivered_kw": "Delivered, kW",
    "shortfall_kw": "Shortfall, kW",
    "rebound_kw": "Rebound, kW",
    "rebound_kwh": "Rebound, kWh",
}
_SHOWN = 14
_AROUND_H = 6


def worst_event(events: list[dict[str, Any]]) -> dict[str, Any]:
    return max(events, key=_severity)


def _severity(event: dict[str, Any]) -> tuple[float, ...]:
    return event["missed"], round(event["shortfall_kw"], 3), event["worst_deviation_k"], event["requested_kw"]


def event_section(summary: dict[str, Any], series: pd.DataFrame) -> dict[str, Any] | None:
    """The table of the worst events and the figure of the very worst, from the rows of timeseries.csv."""
    if not (events := summary["events"]):
        return None
    degrees, worst = Degrees.of(summary), worst_event(events)
    shown = sorted(events, key=_severity, reverse=True)[:_SHOWN]
    rows = [
        (
            moment(event["wall_clock"]),
            "Missed" if event["missed"] else "Held",
            f"{event['hours']:.4g}",
            *(amount(event[key]) for key in _AMOUNTS),
            f"{degrees.scale * event['worst_deviation_k']:.1f}",
        )
        for event in sorted(shown, key=lambda event: event["start"])
    ]
    return {
        "header": ("Start", "Result", "Hours", *_AMOUNTS.values(), f"Worst zone, {degrees.gap_unit}"),
        "rows": rows,
        "worst": moment(worst["wall_clock"]),
        "figure": _event(worst, series, round(60 * summary["demand_window_min"]), degrees),
    }


def _event(event: dict[str, Any], series: pd.DataFrame, window_s: int, degrees: Degrees) -> Markup:
    step_s = (
        int((series["time"].iloc[1] - series["time"].iloc[0]).total_seconds())
        if len(series) > 1
        else window_s
    )
    hours = (series["time"] - pd.Timestamp(event["start"])).dt.total_seconds() / 3600
    near = hours.between(-_AROUND_H, event["hours"] + _AROUND_H).to_numpy()
    time = series["wall_clock"][near]
    usual_kw, drawn_kw = (
        held_means(series[key].to_numpy(), step_s, window_s)[near] for key in ("baseline_kw", "controlled_kw")
    )
    drawing, (power, comfort) = figure(2, height=4.2, share_x=True, ratios=(3, 1))
    for edge_kw, colour, name in (
        (drawn_kw.clip(max=usual_kw), BLUE, "Relief"),
        (drawn_kw.clip(min=usual_kw), ORANGE, "Stored or recovered"),
    ):
        power.fill_between(time, usual_kw, edge_kw, step="post", color=colour, alpha=0.25, lw=0, label=name)
    for run, colour, power_kw in (("baseline", GREY, usual_kw), ("controlled", BLUE, drawn_kw)):
        power.step(time, power_kw, where="post", color=colour, label=run.title())
        felt = degrees.scale * series[f"{run}_occupied_worst_k"][near]
        comfort.step(time, felt, where="post", color=colour)
    power.step(time, series["cap_kw"][near], where="post", color=RED, ls="--", label="Limit")
    power.set(ylabel="Electric power, kW", ylim=(0, None))
    comfort.set(ylabel=f"Worst zone\nin use, {degrees.gap_unit}", ylim=(0, None))
    legend_above(power)
    time_axis(comfort)
    return svg(drawing)
