"""The figures of a run's report that show its zones: comfort by hour, temperatures and laxity."""

from typing import Any, NamedTuple, Self

import matplotlib.dates as dates
import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm

from laxcosim.core.arrays import Floats
from laxcosim.report.page import (
    BLUE,
    GREEN,
    GREY,
    RED,
    colour_bar,
    figure,
    label,
    legend_above,
    svg,
    time_axis,
)
from laxcosim.report.units import Degrees
from laxcosim.report.zones import strayed

_SHOWN_ZONES = 6
_LABELLED_ZONES = 30
_NAME_LENGTH = 28
_MOST_LAXITY_H = 24
# The scale of the comfort map reaches at least this far, so that a trifle does not look grave.
_LEAST_SCALE_K = 1.0
_CELLS: dict[str, Any] = {"aspect": "auto", "interpolation": "nearest"}


class ZoneGrids(NamedTuple):
    """Columns of zones.csv, each as steps × zones."""

    temperature_c: Floats
    baseline_temperature_c: Floats
    preferred_low_c: Floats
    preferred_high_c: Floats
    laxity_h: Floats
    occupied: Floats

    @classmethod
    def of(cls, tables: list[pd.DataFrame], steps: int) -> tuple[list[str], Self]:
        """The zones' names and their grids. A fleet's members have steps of their own."""
        names: list[str] = []
        parts = []
        for table in tables:
            own = list(table["zone"].unique())
            names += [f"{table['member'].iloc[0]}: {zone}" for zone in own] if "member" in table else own
            grid = table[list(cls._fields)].to_numpy(float).reshape(-1, len(own), len(cls._fields))
            parts.append(np.repeat(grid, steps // len(grid), axis=0))
        return names, cls._make(np.moveaxis(np.concatenate(parts, axis=1), -1, 0))

    def cut(self, steps: slice) -> "ZoneGrids":
        return ZoneGrids._make(grid[steps] for grid in self)

    def strayed_k(self, temperature_c: Floats) -> Floats:
        return np.asarray(strayed(temperature_c, self.preferred_low_c, self.preferred_high_c))

    def by_hour_k(self, temperature_c: Floats, hour: np.ndarray) -> Floats:
        """Zones × 24: the mean deviation in use in each hour of the day, or NaN if a zone never is."""
        hours = np.equal.outer(np.arange(24), hour).astype(float)
        felt_k, in_use = hours @ (self.strayed_k(temperature_c) * self.occupied), hours @ self.occupied
        return np.transpose(felt_k / np.where(in_use > 0, in_use, np.nan))


def comfort_map(time: pd.Series, grids: ZoneGrids, names: list[str], degrees: Degrees) -> Markup:
    hour = time.dt.hour.to_numpy()
    maps_k = [grids.by_hour_k(one, hour) for one in (grids.baseline_temperature_c, grids.temperature_c)]
    top = degrees.scale * np.nanmax(np.append(maps_k, _LEAST_SCALE_K))
    drawing, panels = figure(1, 2, height=_height(names) + 0.3)
    colours = colormaps["YlOrRd"].with_extremes(bad="#e8ebef")
    for axes, map_k, title in zip(panels, maps_k, ("Baseline", "Controlled"), strict=True):
        span = (0, 24, len(names) - 0.5, -0.5)
        image = axes.imshow(degrees.scale * map_k, colours, vmin=0, vmax=top, extent=span, **_CELLS)
        axes.set_title(title, loc="left", fontsize=11)
        axes.set(xlabel="Hour of the day", xticks=range(0, 25, 6), yticks=[])
        axes.grid(False)
    _name_rows(panels[0], names)
    colour_bar(panels[1], image, label=f"Deviation, {degrees.gap_unit}")
    return svg(drawing)


def temperatures(
    time: pd.Series, grids: ZoneGrids, names: list[str], bands_k: Floats, degrees: Degrees
) -> Markup:
    chosen = np.argsort(-grids.strayed_k(grids.temperature_c).sum(axis=0), kind="stable")[:_SHOWN_ZONES]
    drawing, rows = figure(len(chosen), height=0.7 + 1.45 * len(chosen), share_x=True)
    for axes, zone in zip(rows, chosen, strict=True):
        actual, usual, low, high = (degrees.temperature(grid[:, zone]) for grid in grids[:4])
        band, both = degrees.scale * bands_k[zone], np.concatenate((actual, usual))
        bottom, top = both.min() - band - 0.5, both.max() + band + 0.5
        low, high = np.nan_to_num(low, nan=bottom), np.nan_to_num(high, nan=top)
        for reach, alpha, name in ((band, 0.1, "Band"), (0.0, 0.2, "Preferred range")):
            axes.fill_between(
                time, low - reach, high + reach, step="mid", color=GREEN, alpha=alpha, lw=0, label=name
            )
        axes.plot(time, usual, color=GREY, lw=0.9, label="Baseline")
        axes.plot(time, actual, color=BLUE, lw=1.1, label="Controlled")
        axes.set(ylim=(bottom, top), ylabel=degrees.unit)
        axes.set_title(label(names[zone]), loc="right", fontsize=10, pad=2)
    legend_above(rows[0])
    time_axis(rows[-1])
    return svg(drawing)


def laxity_map(time: pd.Series, laxity_h: Floats, names: list[str]) -> Markup:
    drawing, (axes,) = figure(height=_height(names))
    first, last = dates.date2num([time.iloc[0], time.iloc[-1]])
    image = axes.imshow(
        laxity_h.T,
        colormaps["Blues"].with_extremes(under=RED),
        # The first hours matter most, so they get most of the colours.
        PowerNorm(0.5, 0, _MOST_LAXITY_H),
        extent=(first, last, len(names) - 0.5, -0.5),
        **_CELLS,
    )
    colour_bar(axes, image, label="Hours to spare", extend="min", ticks=[0, 1, 4, 12, 24])
    _name_rows(axes, names)
    axes.grid(False)
    time_axis(axes)
    return svg(drawing)


def _height(names: list[str]) -> float:
    return 1.2 + 0.2 * min(max(len(names), 4), _LABELLED_ZONES)


def _name_rows(axes: Axes, names: list[str]) -> None:
    if len(names) <= _LABELLED_ZONES:
        axes.set_yticks(range(len(names)), [label(name[:_NAME_LENGTH]) for name in names], fontsize=8)
    else:
        axes.set_ylabel("Zone, in the model's order")
