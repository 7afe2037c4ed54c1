"""What a calibrated building went through: its trace on whole days of even steps, kept beside `rc.json`."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools, Floats, Ints
from laxcosim.core.clock import DAY_S, Period, Timeline
from laxcosim.errors import InputError
from laxcosim.inputs.table.numbers import read_numbers
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.table.read import read_table
from laxcosim.inputs.table.times import read_times
from laxcosim.inputs.trace import Trace
from laxcosim.inputs.traces.gaps import interval_means, longest_bridge_s

FILE = "rc-trace.csv"
STEP_S = 900
_PER_DAY = DAY_S // STEP_S
# A year has every season, and more would only make the file large.
_MOST_DAYS = 366
# A day counts as measured with this share of its steps: all but about two hours.
_MEASURED_SHARE = 0.9
# The day that a trace with elapsed time is taken to start on: a Monday.
_NOMINAL_START = pd.Timestamp("2017-01-02")


@dataclass(frozen=True, eq=False)
class History:
    """Means over each step of `timeline`, with NaN where nothing was measured.

    The columns are `outdoor_c`, `solar_kw_m2`, and for zone N, from 1, `heat_kw_N` and any of
    `heating_c_N`, `cooling_c_N` and `occupancy_N`.
    """

    timeline: Timeline
    columns: pd.DataFrame

    @cached_property
    def measured(self) -> Bools:
        """The steps that lie in no gap of the trace."""
        return np.asarray(self.columns["outdoor_c"].notna())

    @property
    def longest_period(self) -> Period:
        """The most days in a row with no long gap."""
        whole = self.measured.reshape(-1, _PER_DAY).mean(axis=1) >= _MEASURED_SHARE
        runs = [list(days) for is_whole, days in groupby(range(len(whole)), whole.__getitem__) if is_whole]
        days = max(runs, key=len, default=list(range(len(whole))))
        return Period(self.timeline.period.start + timedelta(days=days[0]), len(days))

    def check(self, period: Period) -> None:
        """Raise `InputError` unless these days lie within the trace."""
        own = self.timeline.period
        if period.start < own.start or period.last > own.last:
            raise InputError(
                f"The trace's own weather covers {own}, and the run needs {period}.\n"
                "Choose other days with --start and --days, or name an EPW file with -w."
            )

    def rows(self, timeline: Timeline) -> Ints:
        """The row in which each step of a timeline starts."""
        first_s = (timeline.period.start - self.timeline.period.start).days * DAY_S
        return (first_s + np.arange(timeline.steps) * timeline.step_s) // STEP_S

    def series(self, column: str, timeline: Timeline) -> Floats:
        """A column on these very days. Its typical week fills any gap."""
        values = self.columns[column].to_numpy()[self.rows(timeline)]
        return np.where(np.isnan(values), self.typical(column, timeline), values)

    def typical(self, column: str, timeline: Timeline) -> Floats:
        """The column's median at each step's time of the week, or else of the day, on any days."""
        values, own = self.columns[column], self.timeline
        by_day = values.groupby(own.clock_s // STEP_S).median().reindex(range(_PER_DAY))
        by_week = values.groupby(own.weekday * _PER_DAY + own.clock_s // STEP_S).median()
        slot = timeline.clock_s // STEP_S
        weekly = by_week.reindex(timeline.weekday * _PER_DAY + slot).to_numpy()
        return np.where(np.isnan(weekly), by_day.ffill().bfill().to_numpy()[slot], weekly)


def trace_history(trace: Trace, occupancy: Floats, late_shares: list[float]) -> History | None:
    """The trace's whole days, or None if it has none. `occupancy` is rows × zones.

    `late_shares` say for each zone whether a row's heat is that of the step after it (0) or before it (1).
    """
    elapsed_s = trace.time_s - trace.time_s[0]
    ahead_s = np.zeros(len(elapsed_s)) if trace.offset_s is None else trace.offset_s - trace.offset_s.min()
    first = (_NOMINAL_START if trace.clock is None else trace.clock[0]) - pd.Timedelta(seconds=ahead_s[0])
    # A trace that lacks only its first or last step still has that day.
    slack = pd.Timedelta(seconds=min(trace.step_s, 3600))
    stop = (first + pd.Timedelta(seconds=elapsed_s[-1] + trace.step_s) + slack).floor("D")
    start = max((first - slack).ceil("D"), stop - pd.Timedelta(days=_MOST_DAYS))
    if stop <= start:
        return None
    from_s = (start - first).total_seconds() + STEP_S * np.arange((stop - start).days * _PER_DAY)
    gaps_s = np.diff(elapsed_s, append=np.inf)
    lengths_s = np.where(gaps_s <= longest_bridge_s(trace.step_s), gaps_s, trace.step_s)

    def means(values: Floats, late_share: float = 0.0) -> Floats:
        edges_s = np.array([elapsed_s, elapsed_s + lengths_s]) - late_share * trace.step_s
        return interval_means(edges_s[0], edges_s[1], values, from_s, from_s + STEP_S)

    known = np.isfinite(means(trace.outdoor_c))
    columns = {
        name: np.where(known, np.interp(from_s + STEP_S / 2, elapsed_s, values), np.nan)
        for name, values in {"outdoor_c": trace.outdoor_c, "solar_kw_m2": trace.solar_kw_m2}.items()
    }
    row = np.clip(np.searchsorted(elapsed_s, from_s + STEP_S / 2, side="right") - 1, 0, None)
    for zone, late_share in enumerate(late_shares):
        columns[f"heat_kw_{zone + 1}"] = means(trace.heat_kw[:, zone], late_share)
        if occupancy[:, zone].any():
            columns[f"occupancy_{zone + 1}"] = means(occupancy[:, zone], late_share)
        for side, name in enumerate(("heating_c", "cooling_c")):
            if trace.setpoints_c is not None and np.isfinite(trace.setpoints_c[side, row, zone][known]).any():
                columns[f"{name}_{zone + 1}"] = np.where(known, trace.setpoints_c[side, row, zone], np.nan)
    if not known.any():
        return None
    offset_h = None if trace.offset_s is None else float(trace.offset_s.min()) / 3600
    period = Period(start.date(), (stop - start).days)
    return History(Timeline(period, STEP_S, offset_h, ahead_s[row] > 0), pd.DataFrame(columns))


def write_history(path: Path, history: History) -> None:
    """As CSV, with the wall clock's times and, where it is known, their offset from UTC."""
    timeline = history.timeline
    times = pd.Series(timeline.wall.strftime("%Y-%m-%dT%H:%M"))
    if timeline.utc_offset_h is not None:
        minutes = 60 * timeline.utc_offset_h + (timeline.wall - timeline.standard).total_seconds() / 60
        times += [f"{'-' if one < 0 else '+'}{abs(one) // 60:02.0f}:{abs(one) % 60:02.0f}" for one in minutes]
    history.columns.set_axis(times).to_csv(path, index_label="time", float_format="%.6g", lineterminator="\n")


def read_history(path: Path) -> History:
    """What `write_history` wrote, however a spreadsheet has saved it since."""
    table = read_table(path, TableOptions(), what="record of the trace")
    try:
        names = [table.column(name, "Its weather") for name in ("outdoor_c", "solar_kw_m2")]
        names += table.matching(r"^(heat kw|heating c|cooling c|occupancy) \d+$")
        columns = pd.DataFrame({name: read_numbers(table, name) for name in names})
        times = read_times(table, filled=np.ones(len(columns), dtype=bool))
        standard_s = times.seconds + times.offset_s.min()
        if len(columns) % _PER_DAY or standard_s[0] % DAY_S or (np.diff(standard_s) != STEP_S).any():
            raise InputError("Its rows are not whole days of quarter-hours.")
        if empty := [name for name in names if columns[name].isna().all()]:
            raise InputError(f"The column {empty[0]!r} is empty.")
    except InputError as error:
        raise InputError(
            f"In {path}: {error}\nRun `laxcosim calibrate` again, or remove that file."
        ) from None
    period = Period(pd.Timestamp(standard_s[0], unit="s").date(), len(columns) // _PER_DAY)
    offset_h = float(times.offset_s.min()) / 3600 if times.zoned else None
    return History(Timeline(period, STEP_S, offset_h, times.offset_s > times.offset_s.min()), columns)
