"""The report and the terminal's tables of `laxcosim calibrate`."""

from pathlib import Path

import numpy as np
import pandas as pd
from markupsafe import Markup

from laxcosim.calibrate.findings import Findings
from laxcosim.calibrate.quantities import LABELS, LEVEL
from laxcosim.report.page import BLUE, GREY, ORANGE, figure, label, legend_above, svg, time_axis, write_page
from laxcosim.report.tables import write_csv

_PLOTTED_ZONES = 8
_PLOTTED_ROWS = 3000
VALUE_HEADER = ("Quantity", "Unit", "Value", f"{LEVEL:.0%} interval", "")
ZONE_HEADER = (
    "Zone",
    "Model",
    "Heat loss, W/K",
    "Slowest time constant, h",
    "Held-out RMSE, K",
    "Persistence, K",
)


def write_calibration(
    folder: Path, name: str, findings: Findings, intervals: pd.DataFrame, holdout: pd.DataFrame
) -> None:
    names = findings.calibration.names
    write_csv(folder / "holdout.csv", holdout)
    write_page(
        folder / "report.html",
        "calibration.html",
        title=f"RC model of {name}",
        warnings=findings.warnings,
        understood=findings.details["understood"],
        rows=len(findings.times),
        rmse_k=np.sqrt(np.mean(findings.held_out.rmse_k**2)),
        persistence_k=np.sqrt(np.mean(findings.held_out.persistence_rmse_k**2)),
        plot=_held_out(findings),
        unplotted=max(len(names) - _PLOTTED_ZONES, 0),
        zone_table=[ZONE_HEADER, *zone_rows(pd.DataFrame(findings.zones, index=list(names)))],
        zones=[
            (zone_name, zone, [VALUE_HEADER, *value_rows(intervals[intervals["zone"] == zone_name])])
            for zone_name, zone in zip(names, findings.zones, strict=True)
        ],
    )


def zone_rows(zones: pd.DataFrame) -> list[tuple[str, ...]]:
    def doubted(zone: pd.Series, key: str) -> str:
        return _digits(zone[key]) + "?" * (key in zone["poorly_determined"])

    return [
        (
            str(name),
            zone["structure"],
            *(doubted(zone, key) for key in ("heat_loss_w_per_k", "slow_time_constant_h")),
            *(f"{zone[key]:.3f}" for key in ("holdout_rmse_k", "persistence_rmse_k")),
        )
        for name, zone in zones.iterrows()
    ]


def value_rows(intervals: pd.DataFrame) -> list[tuple[str, ...]]:
    return [
        (
            *LABELS[row.quantity],
            _digits(row.value),
            f"{_digits(row.low)} to {_digits(row.high)}",
            "poorly determined" if row.poorly_determined else "",
        )
        for row in intervals.itertuples()
    ]


def _digits(value: float) -> str:
    return np.format_float_positional(value, precision=4, fractional=False, trim="-")


def _held_out(findings: Findings) -> Markup:
    held_out, names = findings.held_out, findings.calibration.names
    chosen = np.sort(np.argsort(-held_out.rmse_k)[:_PLOTTED_ZONES])
    drawing, rows = figure(len(chosen), height=1.6 + 1.7 * len(chosen), share_x=True)
    shown = slice(None, None, -(-len(findings.times) // _PLOTTED_ROWS))
    times = findings.times[shown].to_numpy()
    # A line across a long gap would show readings that were never taken.
    steps = np.diff(times)
    breaks = np.flatnonzero(steps > 8 * np.median(steps)) + 1
    styles = (("Measured", BLUE, "-"), ("RC model, open loop", ORANGE, "-"), ("Persistence", GREY, "--"))
    for axes, zone in zip(rows, chosen, strict=True):
        for values_c, (name, colour, style) in zip(held_out, styles, strict=True):
            line_c = np.insert(values_c[shown, zone], breaks, np.nan)
            axes.plot(
                np.insert(times, breaks, times[breaks]), line_c, style, color=colour, lw=1.2, label=name
            )
        axes.set_title(label(names[zone]), loc="right", fontsize=10, pad=2)
        axes.set_ylabel("°C")
    legend_above(rows[0])
    if isinstance(findings.times, pd.DatetimeIndex):
        time_axis(rows[-1])
    else:
        rows[-1].set_xlabel("Hours from the first row")
    return svg(drawing)
