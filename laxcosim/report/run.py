"""The files of `laxcosim run`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from laxcosim.calibrate.validation import Validation
from laxcosim.report.bills import bill_section
from laxcosim.report.comfort import ZoneGrids, comfort_map, laxity_map, temperatures
from laxcosim.report.events import event_section
from laxcosim.report.members import member_section
from laxcosim.report.page import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    figure,
    label,
    legend_above,
    svg,
    time_axis,
    write_report,
)
from laxcosim.report.tables import comparison_rows, write_csv
from laxcosim.report.units import Degrees
from laxcosim.report.verdict import verdict

# Longer runs are shown by the day, and in detail for the week of their peak.
_DETAIL_DAYS = 14
# Enough for the cents of a large fleet's bill.
_BILL_DIGITS = 12
_COLOURS = {"baseline": GREY, "controlled": BLUE}


def write_run(
    folder: Path,
    summary: dict[str, Any],
    series: pd.DataFrame,
    bills: pd.DataFrame,
    zones: list[pd.DataFrame],
    validation: Validation | None,
) -> None:
    """`zones` are the rows of zones.csv that the page shows."""
    write_csv(folder / "timeseries.csv", series)
    write_csv(folder / "bills.csv", bills, digits=_BILL_DIGITS)
    for key in ("events", "members"):
        if summary.get(key):
            write_csv(folder / f"{key}.csv", pd.json_normalize(summary[key], sep="_"))
    degrees, (names, grids) = Degrees.of(summary), ZoneGrids.of(zones, len(series))
    bands_k = {one["name"]: one["band_k"] for one in summary.get("members", [])}
    band_k = [bands_k[table["member"].iloc[0]] for table in zones] if bands_k else summary["options"]["band"]
    shown = _detail(series, summary["days"])
    time = series["wall_clock"].iloc[shown]
    write_report(
        folder,
        "run.html",
        summary,
        title=summary["model"],
        verdict=verdict(summary),
        header=("", "Baseline", "Controlled", "Change"),
        rows=comparison_rows(summary),
        events=event_section(summary, series),
        bills=bill_section(summary, bills),
        **member_section(summary),
        comfort=comfort_map(series["wall_clock"], grids, names, degrees),
        days=_days(series, degrees) if summary["days"] > _DETAIL_DAYS else None,
        power=_power(series.iloc[shown], summary["currency"], degrees),
        temperatures=temperatures(
            time, grids.cut(shown), names, np.broadcast_to(band_k, len(names)), degrees
        ),
        laxity=laxity_map(time, grids.laxity_h[shown], names),
        fit=_fit(validation, names, degrees) if validation else None,
        fit_rows=_fit_rows(validation, names, degrees) if validation else [],
    )


def _detail(series: pd.DataFrame, days: int) -> slice:
    if days <= _DETAIL_DAYS:
        return slice(None)
    day = len(series) // days
    first = min(max(int(series["baseline_kw"].argmax()) // day - 3, 0), days - 7)
    return slice(first * day, (first + 7) * day)


def _days(series: pd.DataFrame, degrees: Degrees) -> Markup:
    drawing, (power, comfort) = figure(2, height=4, share_x=True)
    days = series.set_index("time").tz_localize(None).resample("D")
    for run, colour in _COLOURS.items():
        power.plot(days[f"{run}_kw"].max(), color=colour, lw=1.1, label=run.title())
        comfort.plot(degrees.scale * days[f"{run}_occupied_worst_k"].max(), color=colour, lw=1.1)
    power.set_ylabel("Day's highest kW")
    comfort.set_ylabel(f"Worst zone in use, {degrees.gap_unit}")
    legend_above(power)
    time_axis(comfort)
    return svg(drawing)


def _power(series: pd.DataFrame, currency: str, degrees: Degrees) -> Markup:
    signals = {
        "price": (label(f"{currency or 'Price'}/kWh"), ORANGE),
        "carbon_kg_per_kwh": ("kg CO₂/kWh", GREEN),
    }
    signals = {key: style for key, style in signals.items() if key in series}
    ratios = (3, 1, *[1] * len(signals))
    drawing, (power, *strips, comfort) = figure(
        len(ratios), height=0.6 + sum(ratios), share_x=True, ratios=ratios
    )
    time = series["wall_clock"]
    for run, colour in _COLOURS.items():
        power.step(time, series[f"{run}_kw"], where="post", color=colour, lw=1.1, label=run.title())
        comfort.step(time, degrees.scale * series[f"{run}_deviation_k"], where="post", color=colour, lw=1.1)
    if series["cap_kw"].notna().any():
        power.step(time, series["cap_kw"], where="post", color=RED, ls="--", label="Limit")
    for axes, (key, (name, colour)) in zip(strips, signals.items(), strict=True):
        axes.step(time, series[key].round(9), where="post", color=colour)
        axes.set_ylabel(name)
    power.set_ylabel("Electric power, kW")
    comfort.set_ylabel(f"Deviation, {degrees.gap_unit}")
    legend_above(power)
    time_axis(comfort)
    return svg(drawing)


def _fit_rows(validation: Validation, names: list[str], degrees: Degrees) -> list[tuple[str, ...]]:
    errors_k = np.transpose([validation.rmse_1h_k, validation.rmse_24h_k, validation.persistence_24h_k])
    return [(name, *map(degrees.gap, own)) for name, own in zip(names, errors_k, strict=True)]


def _fit(validation: Validation, names: list[str], degrees: Degrees) -> Markup:
    ranked = np.argsort(validation.rmse_24h_k)
    chosen = {ranked[len(ranked) // 2]: "typical fit", ranked[-1]: "worst fit"}
    drawing, rows = figure(len(chosen), height=0.8 + 1.6 * len(chosen), share_x=True)
    hours = np.arange(1, len(validation.measured_c) + 1) * validation.step_h
    for axes, (zone, kind) in zip(rows, chosen.items(), strict=True):
        axes.plot(hours, degrees.temperature(validation.measured_c[:, zone]), color=GREY, label="Engine")
        axes.plot(hours, degrees.temperature(validation.predicted_c[:, zone]), color=ORANGE, label="RC model")
        axes.set_title(f"{label(names[zone])} ({kind})", loc="right", fontsize=10, pad=2)
        axes.set_ylabel(degrees.unit)
    rows[-1].set_xlabel("Hours into the held-out days")
    legend_above(rows[0])
    return svg(drawing)
