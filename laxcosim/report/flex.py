"""The files of `laxcosim flex`."""

from pathlib import Path
from typing import Any

import pandas as pd

from laxcosim.report.page import BLUE, ORANGE, colour_bar, figure, legend_above, svg, time_axis, write_report
from laxcosim.report.tables import amount, moment, write_csv
from laxcosim.report.units import Degrees

_HEADER = (
    "Each day's best hour",
    "Load, kW",
    "Shed, kW",
    "Predicted",
    "Lasts, h",
    "Predicted",
    "Rebound, kW",
)
_MAPS = {
    "shed_kw": ("Shed in the first hour, kW", "Blues"),
    "duration_h": ("Lasts, h", "Greens"),
    "rebound_kw": ("Rebound, kW", "Oranges"),
}
_LABELLED_DAYS = 14


def best_hours(summary: dict[str, Any], table: pd.DataFrame) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """The header and the rows of the main table."""
    degrees = Degrees.of(summary)
    best = table.loc[table.groupby(table["time"].dt.date)["shed_kw"].idxmax()]
    return (*_HEADER, f"Deviation added, {degrees.gap_unit}"), [
        (
            moment(row.wall_clock),
            *map(amount, (row.baseline_kw, row.shed_kw, row.predicted_shed_kw)),
            f"{row.duration_h:.1f}",
            f"{row.predicted_duration_h:.1f}",
            amount(row.rebound_kw),
            f"{degrees.scale * row.added_atd_k:.2f}",
        )
        for row in best.itertuples()
    ]


def write_flexibility(folder: Path, summary: dict[str, Any], table: pd.DataFrame) -> None:
    write_csv(folder / "flex.csv", table)
    time, (header, rows) = table["wall_clock"], best_hours(summary, table)
    # An hour comes twice on the day when clocks go back.
    grid = table[list(_MAPS)].groupby([time.dt.normalize(), time.dt.hour]).mean().unstack()
    maps, panels = figure(len(_MAPS), height=3 * (0.9 + 0.2 * min(len(grid), _LABELLED_DAYS)), share_x=True)
    every = -(-len(grid) // _LABELLED_DAYS)
    for axes, (key, (name, colours)) in zip(panels, _MAPS.items(), strict=True):
        values = grid[key].reindex(columns=range(24)).to_numpy(float)
        image = axes.imshow(values, cmap=colours, aspect="auto", vmin=0, vmax=max(table[key].max(), 1e-3))
        colour_bar(axes, image)
        axes.set_title(name, loc="left", fontsize=11)
        axes.set_yticks(range(0, len(grid), every), grid.index.strftime("%a %d %b")[::every])
        axes.grid(False)
    panels[-1].set(xlabel="Hour at which the event starts", xticks=range(0, 24, 2))

    lines, (shed, laxity) = figure(2, height=4.5, share_x=True)
    shed.plot(time, table["shed_kw"], color=BLUE, label="Measured on the engine")
    shed.plot(time, table["predicted_shed_kw"], color=ORANGE, label="Predicted from the zones' laxity model")
    shed.set_ylabel("Shed, kW")
    laxity.plot(time, table["laxity_h"], color=ORANGE)
    laxity.set_ylabel("Mean laxity, h")
    legend_above(shed)
    time_axis(laxity)
    write_report(
        folder,
        "flex.html",
        summary,
        title=f"Flexibility of {summary['model']}",
        header=header,
        rows=rows,
        maps=svg(maps),
        lines=svg(lines),
    )
