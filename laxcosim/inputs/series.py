"""A quantity that holds over intervals of time, such as a price: read from a table, and laid over a run."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools, Floats, Ints
from laxcosim.core.clock import Timeline
from laxcosim.errors import InputError
from laxcosim.inputs.table.clocks import split_clock
from laxcosim.inputs.table.ends import end_columns, read_ends_s, split_ranges
from laxcosim.inputs.table.headings import plain
from laxcosim.inputs.table.numbers import is_numeric, read_numbers
from laxcosim.inputs.table.table import Faults, Table, listed
from laxcosim.inputs.table.time_columns import time_columns
from laxcosim.inputs.table.times import Times, read_times, spell, usual_step_s
from laxcosim.inputs.table.zones import offsets_of_instants

_NO_QUANTITY = r"area|zone|\bid\b|volume|consumption|usage|time ?stamp|^(column \d+|index|row|no)$"
# This many equal gaps in a row are a change of the table's step, and not missing rows.
_STEADY_GAPS = 6
_MOST_PERIODS = 12
_HALF_YEAR_H = 4380


class Quantity(NamedTuple):
    """What a series holds. The patterns are regular expressions over a heading's plain words."""

    noun: str
    plural: str
    column_flag: str
    headings: str
    other_headings: str


@dataclass(frozen=True, eq=False)
class Series:
    """Intervals in time order. Times are seconds since 1970: in UTC if `zoned`, else on a wall clock."""

    name: str
    quantity: Quantity
    start_s: Floats
    end_s: Floats
    offset_s: Floats
    values: Floats
    zoned: bool
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def on(self, timeline: Timeline) -> Floats:
        """The mean over each step, aligned by instant. Raises `InputError` unless all are covered."""
        begin_s = _seconds(timeline.standard if self.zoned else timeline.wall)
        # Where the building's place is unknown, it keeps the series' own standard time.
        shift_s = self.offset_s.min() if timeline.utc_offset_h is None else 3600 * timeline.utc_offset_h
        edges_s = np.array([begin_s, begin_s + timeline.step_s]) - shift_s * self.zoned
        lacking = np.diff(self._integral(np.ones(len(self.values)), edges_s), axis=0)[0] < timeline.step_s - 1
        if lacking.any():
            raise self.uncovered(
                f"the run ({timeline.period})", begin_s[lacking][0], lacking.sum() * timeline.step_h
            )
        first = np.searchsorted(self.start_s, edges_s[0], side="right") - 1
        mean = np.diff(self._integral(self.values, edges_s), axis=0)[0] / timeline.step_s
        # A step within one interval gets its value exactly, with no rounding from the sums.
        return np.where(edges_s[1] <= self.end_s[first], self.values[first], mean)

    def warnings_on(self, timeline: Timeline) -> list[str]:
        """What was dropped or assumed, in reading the series and in laying it over this run."""
        if not self.zoned or timeline.utc_offset_h is not None:
            return list(self.warnings)
        assumed = f"it is taken to be that of the {self.quantity.plural}"
        return [*self.warnings, f"The building's time zone is unknown, so {assumed}."]

    def uncovered(self, what: str, first_s: float, hours: float) -> InputError:
        """The error for `hours` of `what` that have no value."""
        first, last = self.start_s[0] + self.offset_s[0], self.end_s[-1] + self.offset_s[-1]
        noun, plural = self.quantity.noun, self.quantity.plural
        return InputError(
            f"The {noun} series {self.name} doesn't cover {what}: {hours:g} hours have no {noun}, the first "
            f"from {spell(first_s)}. Its {plural} run from {spell(first)} to {spell(last)} on its own "
            "clock.\nChoose other days with --start YYYY-MM-DD and --days, check --timezone, or add the "
            f"missing {plural}."
        )

    def _integral(self, values: Floats, until_s: Floats) -> Floats:
        """The integral over time up to each moment, to which gaps add nothing."""
        totals = np.append(0.0, np.cumsum(values * (self.end_s - self.start_s)))
        edges_s = np.column_stack([self.start_s, self.end_s]).ravel()
        return np.interp(until_s, edges_s, np.column_stack([totals[:-1], totals[1:]]).ravel())


def read_series(
    table: Table,
    faults: Faults,
    quantity: Quantity,
    *,
    name: str,
    column: str | None,
    convert: Callable[[str, Floats], Floats],
    zone: str | None = None,
    short_rows_end: bool = False,
) -> Series:
    """The series in `column`, or in the one column that could hold it.

    `convert` takes its heading and numbers to the project's unit. `zone` is the one that the table's source
    implies, and with `short_rows_end` that source stamps rows under an hour with their ends.
    """
    noun, flag = quantity.noun, quantity.column_flag
    heading, values = "", np.full(len(table.cells), np.nan)
    with faults.noted():
        heading = table.column(column, flag) if column else _value_column(table, quantity)
        values = read_numbers(table, heading)
        if np.isnan(values).all():
            raise InputError(f"The column {heading!r} has no {quantity.plural}. Name another with {flag}.")
        values = convert(heading, values)
    with faults.noted():
        if _has_few_hours(table):
            split_ranges(table)
        times = read_times(table, filled=np.isfinite(values), home=zone)
        if not times.dated:
            raise InputError(
                f"The times in {times.columns[0]!r} have no dates, which {quantity.plural} need."
            )
        rows = _one_row_per_time(table, times, values, heading, quantity)
        if np.isfinite(values).any() and np.isnan(values[rows]).all():
            raise InputError(f"No row has both a time and a {noun}. Check --time and {flag}.")
    faults.stop_if_any()
    start_s, end_s = _intervals(table, times, rows, short_rows_end)
    end_s = _stated_ends_s(table, times, rows, start_s, end_s)
    known = np.isfinite(values[rows])
    if not known.all():
        table.warnings.append(f"Dropped {(~known).sum()} rows with no {noun}.")
    if not times.zoned:
        table.notes.append("zone: none given, so the times are the building's wall clock (see --timezone)")
    if unused := [one for one in _numeric_columns(table) if one != heading]:
        table.notes.append(f"not used: {listed(unused, 8)}")
    return Series(
        name=name,
        quantity=quantity,
        start_s=start_s[known],
        end_s=end_s[known],
        offset_s=(offsets_of_instants(start_s, times.zone) if times.zone else times.offset_s[rows])[known],
        values=values[rows][known],
        zoned=times.zoned,
        notes=tuple(table.notes),
        warnings=tuple(table.warnings),
    )


def _numeric_columns(table: Table) -> list[str]:
    timing = time_columns(table)
    numeric = [one for one in table.headings if one not in timing and is_numeric(table, one)]
    return [one for one in numeric if not re.search(_NO_QUANTITY, plain(one))] or numeric


def _value_column(table: Table, quantity: Quantity) -> str:
    numeric = _numeric_columns(table)
    possible = [one for one in numeric if not re.search(quantity.other_headings, plain(one))]
    named = [one for one in possible if re.search(quantity.headings, plain(one))] or possible
    if len(named) == 1:
        return named[0]
    if not named:
        raise InputError(
            f"No column plainly holds {quantity.plural}. Name one with {quantity.column_flag}; the columns "
            f"are {listed(table.headings)}."
        )
    raise InputError(
        f"Several columns could be the {quantity.noun}. Choose with {quantity.column_flag}: {listed(named)}."
    )


def _one_row_per_time(table: Table, times: Times, values: Floats, heading: str, quantity: Quantity) -> Ints:
    """The rows in time order, without repeats."""
    rows = pd.DataFrame({"time": times.seconds, "value": values}).dropna(subset="time")
    filled = rows.dropna()
    distinct = filled.drop_duplicates()
    clashing = distinct["time"].duplicated(keep=False)
    if clashing.any():
        first = distinct.index[clashing][0]
        clash = f"{quantity.plural} for {spell(times.seconds[first] + times.offset_s[first])}"
        stamps = filled["time"].set_axis(table.cells.index[filled.index])
        put_back = not times.zoned and _like_clock_change(filled["time"])
        if not put_back and (hints := table.selections(stamps, skip=[*times.columns, heading])):
            raise InputError(f"There are several {clash}. Choose one series with {' and '.join(hints)}.")
        remedy = "Remove one of them." if times.zoned else "If the clocks went back then, give --timezone."
        raise InputError(f"There are different {clash} ({table.line_at(first)}). {remedy}")
    if repeats := len(filled) - len(distinct):
        table.warnings.append(f"Dropped {repeats} rows that repeat another's time and {quantity.noun}.")
    return rows.sort_values(["time", "value"]).drop_duplicates("time").index.to_numpy()


def _like_clock_change(local_s: pd.Series) -> bool:
    """Whether only single hours come twice, months apart, in a table that holds other hours too."""
    hours = np.unique(local_s[local_s.duplicated()] // 3600)
    # Rows that are stamped with their ends spill into the next hour.
    nights = hours[np.diff(hours, prepend=-np.inf) > 1]
    brief = len(hours) <= 2 * len(nights) < local_s.floordiv(3600).nunique()
    return bool(brief and (np.diff(nights) > _HALF_YEAR_H).all())


def _intervals(table: Table, times: Times, rows: Ints, short_rows_end: bool) -> tuple[Floats, Floats]:
    """Each row lasts until the next, unless that is further off than the step: then rows are missing."""
    stamp_s = times.seconds[rows]
    step_s = usual_step_s(stamp_s)
    ends = times.marks == "end"
    if times.marks is None and short_rows_end and step_s < 3600:
        ends = True
        table.notes.append("each row's time is the end of its interval, as in this market's real-time files")
    gaps_s = np.diff(stamp_s)
    whole = (gaps_s <= step_s) | ((gaps_s <= 3600) & _in_long_run(gaps_s))
    lengths_s = pd.Series(np.where(whole, gaps_s, np.nan))
    if ends:
        lengths_s = pd.concat([pd.Series([np.nan]), lengths_s]).bfill().fillna(step_s)
        return stamp_s - np.minimum(lengths_s.to_numpy(), np.append(np.inf, gaps_s)), stamp_s
    lengths_s = pd.concat([lengths_s, pd.Series([np.nan])]).ffill().fillna(step_s)
    return stamp_s, stamp_s + np.minimum(lengths_s.to_numpy(), np.append(gaps_s, np.inf))


def _has_few_hours(table: Table) -> bool:
    """Whether the rows are a few periods a day, as of a time-of-use tariff, and no market's steady steps."""
    cells = table.sample(time_columns(table)[-1])
    return len({split_clock(cell)[1][:5] or cell for cell in cells}) <= _MOST_PERIODS


def _stated_ends_s(table: Table, times: Times, rows: Ints, start_s: Floats, end_s: Floats) -> Floats:
    """Rows of unequal length end when the table says, if it does."""
    if len(set(np.diff(start_s))) == 1 < len(rows) - 1 or not (columns := end_columns(table, times)):
        return end_s
    with suppress(InputError):
        stated_s = read_ends_s(table, times, columns, np.zeros(len(table.cells), dtype=bool))[rows]
        # Some tables end an hour at 00:59.
        stated_s = np.ceil(stated_s / 300) * 300
        return np.where(stated_s > start_s, np.minimum(stated_s, np.append(start_s[1:], np.inf)), end_s)
    return end_s


def _in_long_run(gaps_s: Floats) -> Bools:
    run = np.cumsum(np.diff(gaps_s, prepend=0) != 0)
    return np.bincount(run)[run] >= _STEADY_GAPS


def _seconds(times: pd.DatetimeIndex) -> Floats:
    return np.asarray((times - pd.Timestamp(0)).total_seconds(), dtype=float)
