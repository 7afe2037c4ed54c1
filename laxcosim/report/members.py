"""The part of a fleet's report on its members. It shows a fixed number of them, however many there are."""

from typing import Any

import numpy as np
from markupsafe import Markup

from laxcosim.report.page import BLUE, ORANGE, figure, label, svg
from laxcosim.report.tables import amount, percent_change
from laxcosim.report.units import Degrees

_SHOWN = 30


def member_section(summary: dict[str, Any]) -> dict[str, Any]:
    if "members" not in summary:
        return {"members": None}
    shown = sorted(summary["members"], key=lambda member: -_added_k(member))[:_SHOWN]
    degrees = Degrees.of(summary)
    unit, scale = degrees.gap_unit, degrees.scale
    header = ["Member", "Zones", f"Band, {unit}", "Cost", "Peak", f"Added deviation, {unit}"]
    header += [f"Hours in use over {degrees.noticed} off", f"Outside band, {unit}·h"]
    header += ["Delivered, kW", "Rebound, kWh"] * bool(summary["events"])
    rows = [
        (
            one["name"],
            f"{one['zones']:,}",
            f"{scale * one['band_k']:g}",
            *(percent_change(one["baseline"][key], one["controlled"][key]) for key in ("cost", "peak_kw")),
            f"{scale * _added_k(one):+z.3f}",
            f"{one['controlled']['occupied_hours_over_1k']:.1f}",
            f"{scale * one['controlled']['discomfort_kh']:.2f}",
            *(amount(one[key]) for key in ("delivered_kw", "rebound_kwh") if key in one),
        )
        for one in shown
    ]
    return {"members": {"header": header, "rows": rows}, "shares": _shares(shown, degrees)}


def _added_k(member: dict[str, Any]) -> float:
    return member["controlled"]["atd_k"] - member["baseline"]["atd_k"]


def _shares(members: list[dict[str, Any]], degrees: Degrees) -> Markup:
    if "delivered_kw" in members[0]:
        titles = "Delivered in events, kW", f"Added deviation in events, {degrees.gap_unit}"
        values = [(one["delivered_kw"], one["event_added_atd_k"]) for one in members]
    else:
        titles = "Cost saved", f"Added deviation, {degrees.gap_unit}"
        values = [(one["baseline"]["cost"] - one["controlled"]["cost"], _added_k(one)) for one in members]
    drawing, panels = figure(1, 2, height=0.9 + 0.3 * len(members))
    for axes, title, own, colour in zip(
        panels, titles, np.transpose(np.multiply(values, (1, degrees.scale))), (BLUE, ORANGE), strict=True
    ):
        axes.barh(range(len(members)), own, color=colour)
        axes.set(xlabel=title, yticks=[], ylim=(len(members) - 0.5, -0.5))
    panels[0].set_yticks(range(len(members)), [label(one["name"][:36]) for one in members])
    return svg(drawing)
