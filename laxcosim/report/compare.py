"""The files of `laxcosim compare`."""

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
from laxcosim.report.tables import amount, cost_name, percent_change, write_csv

_HEADER = ("Change", "Against rules", "Peak, kW", "ATD, K", "Outside band, K·h")
_COLOURS = {"thermostat": GREY, "setback": ORANGE, "llf": GREEN, "mpc": PURPLE, "rl": BLUE}


def controller_header(summary: dict[str, Any]) -> tuple[str, ...]:
    return ("Controller", cost_name(summary), *_HEADER)


def controller_rows(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    usual = summary["controllers"]["thermostat"]["cost"]
    return [
        (
            name,
            amount(row["cost"]),
            percent_change(usual, row["cost"]),
            percent_change(1.0, row["cost_over_rules"]) if row["cost_over_rules"] else "",
            amount(row["peak_kw"]),
            f"{row['atd_k']:.3f}",
            f"{row['discomfort_kh']:.3f}",
        )
        for name, row in summary["controllers"].items()
    ]


def write_comparison(
    folder: Path, summary: dict[str, Any], table: pd.DataFrame, series: pd.DataFrame, *, all_rules: bool
) -> None:
    """Without `all_rules`, the rules were tried on one week, and only the best of them ran throughout."""
    write_csv(folder / "compare.csv", table.reset_index())
    write_csv(folder / "timeseries.csv", series)
    front, (axes,) = figure(height=4.5)
    axes.plot(*np.transpose(summary["rules_atd_cost"]), ".", color=ORANGE, alpha=0.4, label="Plain rules")
    axes.plot(*np.transpose(summary["rule_front_atd_cost"]), color=ORANGE, lw=1, label="The best of them")
    for name, row in table.iterrows():
        # Without a cap, llf lands on the thermostat and would hide it.
        size = 14 if name == "thermostat" else 9
        axes.plot(row["atd_k"], row["cost"], "o", color=_COLOURS.get(str(name), RED), ms=size, label=name)
    axes.set(xlabel="Mean deviation from the preferred range (ATD), K", ylabel=label(cost_name(summary)))
    legend_above(axes)

    time = series["time"].dt.tz_localize(None)
    day = time.dt.date == time[series["thermostat_kw"].idxmax()].date()
    power, (axes,) = figure()
    for name in table.index:
        axes.step(
            time[day],
            series[f"{name}_kw"][day],
            where="post",
            color=_COLOURS.get(name, RED),
            lw=3 if name == "thermostat" else 1.2,
            label=name,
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
        rows=controller_rows(summary),
        front=svg(front),
        power=svg(power),
    )
