"""Puts a trace's rows in order, and decides which gaps to bridge and where to start afresh."""

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools, Floats, Ints
from laxcosim.errors import InputError
from laxcosim.inputs.table.table import Table
from laxcosim.inputs.table.times import Times, spell

_SPIKE_K = 5.0


def longest_bridge_s(step_s: float) -> float:
    """Across a longer gap than this, what the heating and the weather did is taken as unknown."""
    return max(3.5 * step_s, 3600.0)


def ordered_rows(table: Table, times: Times, readings: Floats, used: list[str]) -> Ints:
    """The rows with a time, in its order and one for each. `readings` has a row for each of the table's."""
    rows = pd.DataFrame(readings).assign(time=times.seconds)
    empty = np.isnan(readings).all(axis=1) & np.isfinite(times.seconds)
    if empty.any():
        table.warnings.append(
            f"Dropped {empty.sum()} rows with no readings, the first at {table.line(empty)}."
        )
    rows = rows[~empty & np.isfinite(times.seconds)]
    repeated = rows["time"].duplicated()
    if repeated.any():
        clashing = repeated & ~rows.duplicated()
        if clashing.mean() > 0.05:
            stamps = rows["time"].set_axis(table.cells.index[rows.index])
            hints = table.selections(stamps, skip=[*times.columns, *used])
            remedy = f"Choose one series with {' and '.join(hints)}." if hints else "Check --time."
            raise InputError(f"{clashing.sum()} rows have the time of another, with other readings. {remedy}")
        first = rows.index[repeated][0]
        hint = " If the clocks went back then, give --timezone." if clashing.any() and not times.zoned else ""
        when = f" ({spell(times.seconds[first] + times.offset_s[first])})" if times.dated else ""
        table.warnings.append(
            f"Dropped {repeated.sum()} rows that repeat a time, the first at "
            f"{table.line_at(first)}{when}.{hint}"
        )
    return rows["time"][~repeated].sort_values().index.to_numpy()


def intervals_s(time_s: Floats, step_s: float, marks: str | None) -> Floats:
    """The time that each row's energy or run time covers. Beside missing rows it is the usual step."""
    gaps_s = np.diff(time_s, prepend=np.nan) if marks == "end" else np.diff(time_s, append=np.nan)
    return np.where(gaps_s < 1.75 * step_s, gaps_s, step_s)


def interval_means(
    start_s: Floats, stop_s: Floats, values: Floats, from_s: Floats, until_s: Floats
) -> Floats:
    """Of values that hold from `start_s` to `stop_s`, over other intervals. NaN where under half is known."""
    known = np.isfinite(values)
    edges_s = np.column_stack([start_s, stop_s]).ravel()

    def integral(rates: Floats) -> Floats:
        totals = np.append(0.0, np.cumsum(rates * (stop_s - start_s)))
        levels = np.column_stack([totals[:-1], totals[1:]]).ravel()
        return np.asarray(np.interp(until_s, edges_s, levels) - np.interp(from_s, edges_s, levels))

    covered_s = integral(known.astype(float))
    means = integral(np.where(known, values, 0.0)) / np.maximum(covered_s, 1e-9)
    return np.where(covered_s >= (until_s - from_s) / 2, means.round(6), np.nan)


def bridge(time_s: Floats, values: Floats, longest_s: float) -> tuple[Floats, Bools]:
    """Interpolate across short gaps. Returns the values and which of them were filled."""
    known = np.isfinite(values)
    if known.all() or not known.any():
        return values, np.zeros(len(values), dtype=bool)
    marked = pd.Series(np.where(known, time_s, np.nan))
    filled = ~known & ((marked.bfill() - marked.ffill()).to_numpy() <= longest_s)
    return np.where(filled, np.interp(time_s, time_s[known], values[known]), values), filled


def without_spikes(table: Table, heading: str, indoor_c: Floats) -> Floats:
    """Blank the lone readings that no room could reach and leave so fast, such as a sensor's dropout to 0."""
    known = pd.Series(indoor_c).dropna()
    off_k = (known - known.rolling(5, center=True, min_periods=2).median()).abs()
    spikes = off_k.index[off_k > max(_SPIKE_K, 8 * known.diff().abs().quantile(0.9))]
    if len(spikes):
        table.warnings.append(f"{len(spikes)} lone spikes in {heading!r} count as empty.")
        indoor_c = indoor_c.copy()
        indoor_c[spikes] = np.nan
    return indoor_c
