"""The files of `laxcosim run`."""

from pathlib import Path
from typing import Any

import matplotlib.dates as dates
import numpy as np
import pandas as pd
from markupsafe import Markup

from laxcosim.calibrate.validation import Validation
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

# Longer runs are shown by the day, and in detail for the week of their peak.
_DETAIL_DAYS = 14
_SHOWN_ZONES = 6
_LABELLED_ZONES = 30
_GRIDS = ("temperature_c", "baseline_temperature_c", "preferred_low_c", "preferred_high_c", "laxity_h")


def write_run(
    folder: Path,
    summary: dict[str, Any],
    series: pd.DataFrame,
    zones: list[pd.DataFrame],
    validation: Validation | None,
) -> None:
    """`zones` are the rows of zones.csv that the page shows."""
    write_csv(folder / "timeseries.csv", series)
    for key in ("events", "members"):
        if summary.get(key):
            write_csv(folder / f"{key}.csv", pd.json_normalize(summary[key], sep="_"))
    names, grids = _grids(zones, len(series))
    bands_k = {one["name"]: one["band_k"] for one in summary.get("members", [])}
    band_k = [bands_k[table["member"].iloc[0]] for table in zones] if bands_k else summary["options"]["band"]
    series = series.assign(time=series["time"].dt.tz_localize(None))
    shown = _detail(series, summary["days"])
    time, grids = series["time"].iloc[shown], {key: grid[shown] for key, grid in grids.items()}
    write_report(
        folder,
        "run.html",
        summary,
        title=summary["model"],
        header=("", "Baseline", "Controlled", "Change"),
        rows=comparison_rows(summary),
        **event_section(summary, series),
        **member_section(summary),
        days=_days(series) if summary["days"] > _DETAIL_DAYS else None,
        power=_power(series.iloc[shown], summary["currency"]),
        temperatures=_temperatures(time, grids, names, np.broadcast_to(band_k, len(names))),
        laxity=_laxity(time, grids["laxity_h"], names),
        fit=_fit(validation, names) if validation else None,
        fit_rows=zip(
            names, validation.rmse_1h_k, validation.rmse_24h_k, validation.persistence_24h_k, strict=True
        )
        if validation
        else [],
    )


def _grids(tables: list[pd.DataFrame], steps: int) -> tuple[list[str], dict[str, np.ndarray]]:
    """The zones' names, and each shown column as steps × zones. Members have steps of their own."""
    names: list[str] = []
    parts = []
    for table in tables:
        own = list(table["zone"].unique())
        names += [f"{table['member'].iloc[0]}: {zone}" for zone in own] if "member" in table else own
        grid = table[list(_GRIDS)].to_numpy(float).reshape(-1, len(own), len(_GRIDS))
        parts.append(np.repeat(grid, steps // len(grid), axis=0))
    return names, dict(zip(_GRIDS, np.moveaxis(np.concatenate(parts, axis=1), -1, 0), strict=True))


def _detail(series: pd.DataFrame, days: int) -> slice:
    if days <= _DETAIL_DAYS:
        return slice(None)
    day = len(series) // days
    first = min(max(int(series["baseline_kw"].argmax()) // day - 3, 0), days - 7)
    return slice(first * day, (first + 7) * day)


def _days(series: pd.DataFrame) -> Markup:
    drawing, (power, comfort) = figure(2, height=4, share_x=True)
    days = series.set_index("time").resample("D")
    for run, colour in (("baseline", GREY), ("controlled", BLUE)):
        power.plot(days[f"{run}_kw"].max(), color=colour, label=run.title())
        comfort.plot(days[f"{run}_deviation_k"].mean(), color=colour)
    power.set_ylabel("Day's highest kW")
    comfort.set_ylabel("Deviation, K")
    legend_above(power)
    time_axis(comfort)
    return svg(drawing)


def _power(series: pd.DataFrame, currency: str) -> Markup:
    drawing, (power, price, comfort) = figure(3, height=5.6, share_x=True)
    grid = power.get_gridspec()
    assert grid
    grid.set_height_ratios((3, 1, 1))
    time = series["time"]
    for run, colour in (("baseline", GREY), ("controlled", BLUE)):
        power.step(time, series[f"{run}_kw"], where="post", color=colour, lw=1.1, label=run.title())
        comfort.step(time, series[f"{run}_deviation_k"], where="post", color=colour, lw=1.1)
    if series["cap_kw"].notna().any():
        power.step(time, series["cap_kw"], where="post", color=RED, ls="--", label="Cap")
    price.step(time, series["price"], where="post", color=ORANGE)
    power.set_ylabel("Electric power, kW")
    price.set_ylabel(label(f"{currency or 'Price'}/kWh"))
    comfort.set_ylabel("Deviation, K")
    legend_above(power)
    time_axis(comfort)
    return svg(drawing)


def _temperatures(
    time: pd.Series, grids: dict[str, np.ndarray], names: list[str], bands_k: np.ndarray
) -> Markup:
    actual_c, usual_c = grids["temperature_c"], grids["baseline_temperature_c"]
    low_c, high_c = grids["preferred_low_c"], grids["preferred_high_c"]
    strayed_k = np.fmax(np.fmax(low_c - actual_c, actual_c - high_c), 0.0).sum(axis=0)
    chosen = np.argsort(-strayed_k, kind="stable")[:_SHOWN_ZONES]
    drawing, rows = figure(len(chosen), height=0.7 + 1.45 * len(chosen), share_x=True)
    for axes, zone in zip(rows, chosen, strict=True):
        band_k = bands_k[zone]
        both_c = np.concatenate((actual_c[:, zone], usual_c[:, zone]))
        bottom_c, top_c = both_c.min() - band_k - 0.5, both_c.max() + band_k + 0.5
        low, high = np.nan_to_num(low_c[:, zone], nan=bottom_c), np.nan_to_num(high_c[:, zone], nan=top_c)
        for reach_k, alpha, name in ((band_k, 0.1, "Band"), (0.0, 0.2, "Preferred range")):
            axes.fill_between(
                time, low - reach_k, high + reach_k, step="mid", color=GREEN, alpha=alpha, lw=0, label=name
            )
        axes.plot(time, usual_c[:, zone], color=GREY, lw=0.9, label="Baseline")
        axes.plot(time, actual_c[:, zone], color=BLUE, lw=1.1, label="Controlled")
        axes.set(ylim=(bottom_c, top_c), ylabel="°C")
        axes.set_title(label(names[zone]), loc="right", fontsize=10, pad=2)
    legend_above(rows[0])
    time_axis(rows[-1])
    return svg(drawing)


def _laxity(time: pd.Series, laxity_h: np.ndarray, names: list[str]) -> Markup:
    drawing, (axes,) = figure(height=1.2 + 0.2 * min(max(len(names), 4), _LABELLED_ZONES))
    limit_h = max(float(np.percentile(abs(laxity_h), 90)), 0.1)
    first, last = dates.date2num([time.iloc[0], time.iloc[-1]])
    span = (first, last, len(names) - 0.5, -0.5)
    image = axes.imshow(
        laxity_h.T,
        cmap="RdBu",
        vmin=-limit_h,
        vmax=limit_h,
        aspect="auto",
        interpolation="nearest",
        extent=span,
    )
    drawing.colorbar(image, label="Laxity, h", extend="both", pad=0.01)
    if len(names) <= _LABELLED_ZONES:
        axes.set_yticks(range(len(names)), [label(name[:28]) for name in names], fontsize=8)
    else:
        axes.set_ylabel("Zone, in the model's order")
    axes.grid(False)
    time_axis(axes)
    return svg(drawing)


def _fit(validation: Validation, names: list[str]) -> Markup:
    ranked = np.argsort(validation.rmse_24h_k)
    chosen = {ranked[len(ranked) // 2]: "typical fit", ranked[-1]: "worst fit"}
    drawing, rows = figure(len(chosen), height=0.8 + 1.6 * len(chosen), share_x=True)
    hours = np.arange(1, len(validation.measured_c) + 1) * validation.step_h
    for axes, (zone, kind) in zip(rows, chosen.items(), strict=True):
        axes.plot(hours, validation.measured_c[:, zone], color=GREY, label="Engine")
        axes.plot(hours, validation.predicted_c[:, zone], color=ORANGE, label="RC model")
        axes.set_title(f"{label(names[zone])} ({kind})", loc="right", fontsize=10, pad=2)
        axes.set_ylabel("°C")
    rows[-1].set_xlabel("Hours into the held-out days")
    legend_above(rows[0])
    return svg(drawing)
