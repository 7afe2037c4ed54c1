"""Reads a table's time columns as they are written, before any time zone applies."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S
from laxcosim.errors import InputError
from laxcosim.inputs.table.clocks import read_clocks, split_clock
from laxcosim.inputs.table.dates import read_dates
from laxcosim.inputs.table.elapsed import numeric_time
from laxcosim.inputs.table.headings import plain
from laxcosim.inputs.table.numbers import is_numeric, read_numbers
from laxcosim.inputs.table.table import Table
from laxcosim.inputs.table.time_columns import (
    PERIODS_PER_DAY,
    ZONE_COLUMN,
    has_clocks,
    has_dates,
    names_end,
    time_columns,
)
from laxcosim.inputs.table.zones import ABBREVIATIONS


@dataclass
class Stamps:
    columns: list[str]
    # Since 1970 on the table's own clock, or since any start where the table is not `dated`.
    seconds: Floats
    # From UTC, where a cell gives it.
    offset_s: Floats
    dated: bool = True
    # Whether a row's time is the "start" or the "end" of its interval, where the table shows it.
    marks: str | None = None
    # Each row's day, where rows are numbered within it rather than timed.
    numbered_day_s: Floats | None = None
    remark: str = ""


def read_stamps(table: Table) -> Stamps:
    columns = time_columns(table)
    first = columns[0]
    if len(columns) >= 3 and is_numeric(table, first):
        stamps = _from_calendar(table, columns[:3])
    elif has_dates(table, first) or not is_numeric(table, first):
        stamps = _from_text(table, first)
    else:
        seconds, kind = numeric_time(table, first, with_hours=len(columns) > 1)
        offset_s = np.full(len(seconds), 0.0 if kind.startswith("Unix") else np.nan)
        stamps = Stamps([first], seconds, offset_s, dated=not kind.startswith("elapsed"), remark=kind)
    if rest := columns[len(stamps.columns) :]:
        _add_time_of_day(table, stamps, rest)
    if stamps.marks is None and names_end(columns[-1]):
        stamps.marks = "end"
    for heading in table.matching(ZONE_COLUMN):
        labels = table.cells[heading].astype(str).str.strip().str.lower().map(ABBREVIATIONS)
        stamps.offset_s = np.where(np.isnan(stamps.offset_s), 3600 * labels.to_numpy(float), stamps.offset_s)
    return stamps


def _from_text(table: Table, heading: str) -> Stamps:
    days: dict[str, int] = {}
    times: dict[str, int] = {}
    codes = np.empty((len(table.cells), 2), dtype=np.int64)
    # A year of minutes has few distinct days and times of day, so each is parsed once.
    for row, cell in enumerate(table.cells[heading].to_numpy(dtype=object)):
        day, clock = split_clock(str(cell).strip())
        codes[row] = days.setdefault(day, len(days)), times.setdefault(clock, len(times))
    if not has_dates(table, heading):
        return _from_clock_alone(table, heading)
    dates, remark = read_dates(list(days), table.options.date_order, heading)
    clocks = read_clocks(list(times))
    of_day = np.where(clocks.seconds <= DAY_S, clocks.seconds, np.nan)
    seconds = dates[codes[:, 0]] * DAY_S + of_day[codes[:, 1]]
    marks = "start" if clocks.intervals else _marks(of_day)
    return Stamps([heading], seconds, clocks.offset_s[codes[:, 1]], marks=marks, remark=remark)


def _from_clock_alone(table: Table, heading: str) -> Stamps:
    cells = table.cells[heading].astype(str).tolist()
    seconds = read_clocks([cell if re.match(r"\s*\d+:\d\d", cell) else "?" for cell in cells]).seconds
    known = np.isfinite(seconds)
    seconds[known] += DAY_S * np.cumsum(np.diff(seconds[known], prepend=0) < -DAY_S / 2)
    return Stamps([heading], seconds, np.full(len(seconds), np.nan), dated=False, remark="with no date")


def _from_calendar(table: Table, columns: list[str]) -> Stamps:
    parts = {part: read_numbers(table, h) for part, h in zip(("year", "month", "day"), columns, strict=True)}
    dates = pd.to_datetime(pd.DataFrame(parts), errors="coerce")
    seconds = (dates - pd.Timestamp(0)).dt.total_seconds().to_numpy(dtype=float)
    return Stamps(columns, seconds, np.full(len(seconds), np.nan))


def _add_time_of_day(table: Table, stamps: Stamps, columns: list[str]) -> None:
    stamps.columns = [*stamps.columns, *columns]
    day_s = stamps.seconds // DAY_S * DAY_S
    # A row with no date, such as one of totals, must not sway how the others are read.
    codes, distinct = pd.factorize(table.cells[columns[0]].astype(str).where(np.isfinite(day_s), ""))
    cells = [cell.strip() for cell in distinct]
    if has_clocks(table, columns[0]):
        clocks = read_clocks([cell or "?" for cell in cells])
        of_day, stamps.offset_s = clocks.seconds[codes], clocks.offset_s[codes]
        stamps.marks = "start" if clocks.intervals else _marks(clocks.seconds)
        # Hours that run on to "24-25" are counted from midnight, and are not those of the clock.
        if clocks.intervals and (clocks.seconds == DAY_S).any():
            stamps.numbered_day_s = day_s
    else:
        found = [
            re.fullmatch(r"(?:HE?\s*)?(\d{1,4}(?:[.,]\d+)?)[X*]?", cell, re.IGNORECASE) for cell in cells
        ]
        numbers = np.array([float(match[1].replace(",", ".")) if match else np.nan for match in found])[codes]
        of_day, counted = _numbered(numbers, columns[0], table.options.stamps)
        if counted:
            stamps.marks, stamps.numbered_day_s = "start", day_s
            stamps.remark = ", ".join(filter(None, [stamps.remark, "numbered from 1 within each day"]))
    for heading in columns[1:2]:
        minutes = np.where(np.isfinite(day_s), read_numbers(table, heading), np.nan)
        within_hour = "interval" in plain(heading) and np.nanmax(minutes, initial=0) > 0
        of_day = of_day + (3600 * (minutes - 1) / np.nanmax(minutes) if within_hour else 60 * minutes)
    stamps.seconds = day_s + of_day


def _numbered(numbers: Floats, heading: str, marks: str | None) -> tuple[Floats, bool]:
    """Seconds of the day for hours or periods given as numbers, and whether they count from 1."""
    low, high = float(np.nanmin(numbers, initial=np.inf)), float(np.nanmax(numbers, initial=0))
    if high > 300:
        return numbers // 100 * 3600 + numbers % 100 * 60, False
    if high <= 1:
        return np.round(numbers * DAY_S), False
    per_day = next(count for count in PERIODS_PER_DAY if high <= count * 25 / 24)
    counted = low >= 1 and (high >= per_day or marks == "end" or names_end(heading))
    if low >= 1 and not counted and marks is None:
        raise InputError(
            f"The hours in {heading!r} could be starts or ends. Give --stamps start or --stamps end."
        )
    return (numbers - counted) * DAY_S / per_day, counted


def _marks(of_day_s: Floats) -> str | None:
    """Only the ends of intervals reach 24:00."""
    return "end" if (of_day_s == DAY_S).any() and not (of_day_s == 0).any() else None
