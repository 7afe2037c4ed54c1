"""Reads a cap that changes with time: a table of times, and of kW to stay under or to shed."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools, Floats, Ints
from laxcosim.core.clock import DAY_S, Timeline
from laxcosim.errors import InputError
from laxcosim.inputs.table.clocks import split_clock
from laxcosim.inputs.table.ends import (
    duration_column,
    end_columns,
    read_durations_s,
    read_ends_s,
    split_ranges,
)
from laxcosim.inputs.table.headings import plain
from laxcosim.inputs.table.numbers import read_numbers, unit_in_cells, unit_texts_around
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.table.read import read_table
from laxcosim.inputs.table.table import Table, listed
from laxcosim.inputs.table.time_columns import has_dates, names_end
from laxcosim.inputs.table.times import Times, read_times, usual_step_s

_CAP, _SHED = r"\b(cap|limit|max|maximum)(\b|kw)", r"\b(shed|reduction|curtail\w*|off)(\b|kw)"
_NAME_WORDS = (
    "demand|power|load|site|building|facility|hvac|total|electric(al|ity)?|grid|import|peak|target|event|dr"
    "|requested|request|required|amount|level|value|in|of|to|the|baseline|capacity"
)
_ELECTRIC_KILOWATTS = {
    **dict.fromkeys(("w", "watt", "watts"), 1e-3),
    **dict.fromkeys(("kw", "kwe", "kilowatt", "kilowatts"), 1.0),
    **dict.fromkeys(("mw", "mwe", "megawatt", "megawatts"), 1e3),
}
_NO_LIMIT = ("", "-", "none", "n/a", "na", "nan", "inf")


@dataclass(frozen=True)
class CapSeries:
    """Intervals in time order, in seconds: of UTC if `zoned`, else of the wall clock."""

    path: Path
    start_s: Floats
    end_s: Floats
    power_kw: Floats
    # True where the powers are to come off the baseline.
    sheds: bool
    zoned: bool
    # True for times with no date, which hold on every day.
    daily: bool
    notes: list[str]
    warnings: list[str]

    def on(self, timeline: Timeline) -> Floats:
        """The power at the start of each step, and NaN where no row covers it."""
        if self.zoned and timeline.utc_offset_h is None:
            raise InputError(
                f"The times in {self.path} name a time zone, and the building's is unknown.\n"
                "Write them on the building's wall clock, with no zone."
            )
        clock = timeline.instants.tz_convert(None) if self.zoned else timeline.wall
        now_s = np.asarray((clock - pd.Timestamp(0)).total_seconds())
        if self.daily:
            now_s = (now_s - self.start_s[0]) % DAY_S + self.start_s[0]
        row = np.searchsorted(self.start_s, now_s, side="right") - 1
        power_kw = np.where((row >= 0) & (now_s < self.end_s[row]), self.power_kw[row], np.nan)
        if np.isnan(power_kw).all():
            first, last = pd.to_datetime(self.start_s[[0, -1]], unit="s")
            raise InputError(
                f"No row of {self.path} sets a cap on a step of the run, {timeline.period}. Its rows start "
                f"from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}.\n"
                "Mend the times, or choose other days with --start YYYY-MM-DD."
            )
        return power_kw


def read_caps(path: Path, options: TableOptions) -> CapSeries:
    """Of the table options, those that say how dates and numbers are written apply."""
    own = TableOptions(timezone=options.timezone, date_order=options.date_order, decimal=options.decimal)
    table = read_table(path, own, what="cap")
    try:
        heading, sheds = _power_column(table)
        power_kw = _read_power_kw(table, heading)
        times, end_s, used = _read_events(table, heading, np.isfinite(power_kw))
        rows = _in_order(table, times, power_kw, heading)
        start_s, power_kw = times.seconds[rows], power_kw[rows]
        if end_s is None:
            start_s, end_s = _until_next(table, times, start_s, power_kw, sheds)
        else:
            end_s = end_s[rows]
            if (unread := np.isnan(end_s) & np.isfinite(power_kw)).any():
                raise InputError(
                    f"The end or duration at {table.line_at(rows[unread.argmax()])} is no time.\n"
                    "Give an end such as 19:00, or a duration such as 3:00 or 90 min."
                )
            if (wrong := ~(end_s > start_s) | (end_s > np.append(start_s[1:], np.inf))).any():
                raise InputError(
                    f"The row at {table.line_at(rows[wrong.argmax()])} must end after it starts, and before "
                    "the next row starts.\nMend its times."
                )
    except InputError as error:
        raise InputError(f"In the cap {path}: {error}") from None
    if unused := [one for one in table.headings if one not in (heading, *used) and table.sample(one)]:
        table.warnings.append(f"In the cap {path.name}, these columns are not read: {listed(unused, 8)}.")
    power_kw = np.where(sheds & (power_kw == 0), np.nan, power_kw)
    return CapSeries(
        path, start_s, end_s, power_kw, sheds, times.zoned, not times.dated, table.notes, table.warnings
    )


def _power_column(table: Table) -> tuple[str, bool]:
    found = [(one, pattern == _SHED) for pattern in (_CAP, _SHED) for one in table.matching(pattern)]
    if len(found) != 1:
        raise InputError(
            f"It needs one column of power, and its columns are {listed(table.headings)}.\n"
            "Head one cap_kw, for a limit, or shed_kw, for kW off the baseline."
        )
    return found[0]


def _read_power_kw(table: Table, heading: str) -> Floats:
    power_kw = read_numbers(table, heading) * _kilowatts(table, heading)
    cells = table.cells[heading].astype(str).str.strip().str.lower()
    blank = cells.isin([*_NO_LIMIT, heading.lower()]).to_numpy()
    if (unread := np.isnan(power_kw) & ~blank).any():
        raise InputError(
            f"The power at {table.line(unread)} is not a number.\nGive kW, or a blank for no limit."
        )
    if (power_kw < 0).any():
        raise InputError(f"The power at {table.line(power_kw < 0)} is negative.\nGive 0 or more.")
    return power_kw


def _kilowatts(table: Table, heading: str) -> float:
    """The factor to kW. With no unit of power, only a heading whose every word is known counts as kW."""
    beside = unit_texts_around(table, heading)[1]
    in_cells = unit_in_cells(table, heading) or beside
    words = re.sub(r"(?<=[a-z])([km]w)\b", r" \1", plain(heading)).split()
    if re.search(r"%|\b(percent\w*|pct|fraction|share|ratio)\b", " ".join([*words, in_cells.lower()])):
        raise InputError(
            f"The column {heading!r} is in percent or a fraction.\n"
            "Give kW, or a share as in --shed 15% --cap-hours 16:00-19:00."
        )
    named = [at for at, word in enumerate(words) if word in _ELECTRIC_KILOWATTS]
    # After a unit, a further word would change it, as in "kW per m2".
    rest = words[named[-1] + 1 :] if named else [] if in_cells else words
    if strange := [word for word in rest if not re.fullmatch(f"{_CAP}|{_SHED}|{_NAME_WORDS}", word)]:
        raise InputError(
            f"The unit of {heading!r} is not known: {strange[0]!r} is not W, kW or MW.\n"
            "Convert it to electric power, and head it cap_kw or shed_kw."
        )
    units = {*(words[at] for at in named[-1:]), plain(in_cells)} - {""}
    scales = {_ELECTRIC_KILOWATTS.get(unit) for unit in units}
    if len(scales) > 1 or None in scales:
        raise InputError(f"The column {heading!r} has cells in {in_cells}.\nGive plain numbers of kW.")
    scale = next(iter(scales), None) or 1.0
    how = (
        f"times {scale:g} for kW" if scale != 1 else "in kW" if units else "taken as kW, since it has no unit"
    )
    table.notes.append(f"power: {heading!r}, {how}")
    return scale


def _read_events(table: Table, power: str, filled: Bools) -> tuple[Times, Floats | None, list[str]]:
    """Each row's start, its end if the table gives one, and the columns that they came from."""
    split_ranges(table)
    length = duration_column(table)
    timing = replace(table, cells=table.cells.drop(columns=[power, *filter(None, {length} - {power})]))
    if starts := timing.matching(r"^(event )?(start|from|begin)"):
        dates = [one for one in timing.headings if has_dates(timing, one) and not names_end(one)]
        dates = [one for one in dates if one in starts] or dates
        timing.options = replace(table.options, time=",".join(dict.fromkeys([*dates, *starts])))
    times = read_times(timing, filled=filled)
    if not times.dated and (days := table.matching(r"^(week ?)?days?\b|^months?\b|^dow$")):
        raise InputError(
            f"The column {days[0]!r} is not read, and times with no date hold on every day.\n"
            'Give each event a row with its date, or narrow the days as in --cap-hours "weekdays".'
        )
    if ends := end_columns(timing, times):
        return times, read_ends_s(timing, times, ends, filled), [*times.columns, *ends]
    if length is None:
        return times, None, times.columns
    if not starts and times.dated and not any(split_clock(one)[1] for one in table.sample(times.columns[-1])):
        raise InputError(
            f"{length!r} could be hours of the day or durations.\nGive the columns start and end."
        )
    return times, times.seconds + read_durations_s(table, length), [*times.columns, length]


def _in_order(table: Table, times: Times, power_kw: Floats, heading: str) -> Ints:
    rows = np.flatnonzero(np.isfinite(times.seconds))
    rows = rows[times.seconds[rows].argsort(kind="stable")]
    if not np.isfinite(power_kw[rows]).any():
        raise InputError(f"No row has both a time and a number under {heading!r}.")
    differs = np.diff(np.nan_to_num(power_kw[rows], nan=-1)) != 0
    if (clash := (np.diff(times.seconds[rows]) == 0) & differs).any():
        line = table.line_at(rows[clash.argmax() + 1])
        raise InputError(f"L{line[1:]} gives another power for the same time.\nRemove one of the rows.")
    return rows


def _until_next(
    table: Table, times: Times, stamp_s: Floats, power_kw: Floats, sheds: bool
) -> tuple[Floats, Floats]:
    """Rows at a steady step may leave out the hours with no cap. Other rows each mark a change."""
    step_s, lasting = usual_step_s(stamp_s), bool(np.isfinite(power_kw[-1]))
    start_s = stamp_s - step_s * (times.marks == "end")
    if len(stamp_s) > 1 and step_s <= 3600 and lasting:
        return start_s, start_s + step_s
    if lasting and times.dated and not (sheds and power_kw[-1] == 0):
        table.warnings.append(
            "The cap's last row has no end, so it holds for the rest of the run. To end it, add a column "
            "`end`, or a row with a blank power."
        )
    return start_s, start_s + np.inf
