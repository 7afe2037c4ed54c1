"""The files of `laxcosim compare`."""

import re
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.report.page import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    figure,
    label,
    legend_above,
    svg,
    time_axis,
    write_report,
)
from laxcosim.report.tables import amount, cost_name, money, percent_change, write_csv
from laxcosim.report.units import Degrees

_COLOURS = {"thermostat": GREY, "setback": ORANGE, "llf": GREEN, "mpc": PURPLE, "rl": BLUE}
# For hindsight, further policies and users' own controllers, in turn.
_MORE_COLOURS = (RED, "#000000", "#56b4e9", "#8c564b", "#b8a900")


def controller_header(summary: dict[str, Any]) -> tuple[str, ...]:
    degrees = Degrees.of(summary)
    comfort = f"ATD, {degrees.gap_unit}", f"Outside band, {degrees.gap_unit}·h"
    occupied = f"Hours in use over {degrees.noticed}"
    return ("Controller", cost_name(summary), "Change", "Against rules", "Peak, kW", *comfort, occupied)


def descriptions(summary: dict[str, Any]) -> dict[str, str]:
    """The yardsticks in words, in the reader's degrees."""
    degrees = Degrees.of(summary)

    def converted(found: re.Match[str]) -> str:
        if found[2] == "K":
            return f"{degrees.scale * float(found[1]):.3g} {degrees.gap_unit}"
        return f"{degrees.temperature(float(found[1])):.3g} {degrees.unit}"

    return {
        name: re.sub(r"([\d.]+) (K|°C)\b", converted, words)
        for name, words in summary["descriptions"].items()
    }


def controller_rows(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    usual = summary["controllers"]["thermostat"]["cost"]
    scale = Degrees.of(summary).scale
    return [
        (
            name,
            money(row["cost"]),
            percent_change(usual, row["cost"]),
            percent_change(1.0, row["cost_over_rules"]) if row["cost_over_rules"] else "",
            amount(row["peak_kw"]),
            f"{scale * row['atd_k']:.3f}",
            f"{scale * row['discomfort_kh']:.3f}",
            f"{row['occupied_hours_over_1k']:,.1f}",
        )
        for name, row in summary["controllers"].items()
    ]


def write_comparison(
    folder: Path, summary: dict[str, Any], table: pd.DataFrame, series: pd.DataFrame, *, all_rules: bool
) -> None:
    """Without `all_rules`, the rules were tried on one week, and only the best of them ran throughout."""
    write_csv(folder / "compare.csv", table.reset_index())
    write_csv(folder / "timeseries.csv", series)
    more = cycle(_MORE_COLOURS)
    colours = {name: _COLOURS.get(name) or next(more) for name in table.index}
    degrees = Degrees.of(summary)
    scales = [degrees.scale, 1.0]
    front, (axes,) = figure(height=4.5)
    axes.plot(
        *np.multiply(summary["rules_atd_cost"], scales).T, ".", color=ORANGE, alpha=0.4, label="Plain rules"
    )
    axes.plot(
        *np.multiply(summary["rule_front_atd_cost"], scales).T, color=ORANGE, lw=1, label="The best of them"
    )
    for name, row in table.iterrows():
        # Without a cap, llf lands on the thermostat and would hide it.
        size = 14 if name == "thermostat" else 9
        axes.plot(
            degrees.scale * row["atd_k"],
            row["cost"],
            "o",
            color=colours[name],
            ms=size,
            label=label(str(name)),
        )
    axes.set(
        xlabel=f"Mean deviation from the preferred range (ATD), {degrees.gap_unit}",
        ylabel=label(cost_name(summary)),
    )
    legend_above(axes)

    time = series["wall_clock"]
    day = time.dt.date == time[series["thermostat_kw"].idxmax()].date()
    power, (axes,) = figure()
    for name in table.index:
        axes.step(
            time[day],
            series[f"{name}_kw"][day],
            where="post",
            color=colours[name],
            lw=3 if name == "thermostat" else 1.2,
            label=label(name),
        )
    axes.set_ylabel("Electric power, kW")
    legend_above(axes)
    time_axis(axes)
    write_report(
        folder,
        "compare.html",
        summary,
        title=summary["model"],
        header=controller_header(summary),
        all_rules=all_rules,
        descriptions=descriptions(summary),
        rows=controller_rows(summary),
        front=svg(front),
        power=svg(power),
    )
