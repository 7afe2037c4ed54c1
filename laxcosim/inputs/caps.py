"""Reads a cap that changes with time: a table of times, and of kW to stay under or to shed."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S, Timeline
from laxcosim.errors import InputError
from laxcosim.inputs.table.headings import plain
from laxcosim.inputs.table.numbers import read_numbers, unit_in_cells
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.table.read import read_table
from laxcosim.inputs.table.table import Table, listed
from laxcosim.inputs.table.time_columns import has_dates, names_end
from laxcosim.inputs.table.times import Times, read_times, usual_step_s
from laxcosim.inputs.table.units import KILOWATTS

_CAP, _SHED = r"\b(cap|limit|max|maximum)(\b|kw)", r"\b(shed|reduction|curtail\w*|off)(\b|kw)"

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
        power_kw = read_numbers(table, heading) * _kilowatts(table, heading)
        cells = table.cells[heading].astype(str).str.strip().str.lower()
        blank = cells.isin([*_NO_LIMIT, heading.lower()]).to_numpy()
        if (unread := np.isnan(power_kw) & ~blank).any():
            raise InputError(
                f"The power at {table.line(unread)} is not a number.\nGive kW, or a blank for no limit."
            )
        if (power_kw < 0).any():
            raise InputError(f"The power at {table.line(power_kw < 0)} is negative.\nGive 0 or more.")
        if lengths := table.matching(r"\b(duration|length|hours)\b"):
            raise InputError(f"The column {lengths[0]!r} is not read.\nGive the columns start and end.")
        if starts := table.matching(r"^(start|from|begin)"):
            dates = [one for one in table.headings if has_dates(table, one) and not names_end(one)]
            table.options = replace(own, time=",".join(dict.fromkeys([*dates, *starts])))
        times = read_times(table, filled=np.isfinite(power_kw))
        if not times.dated and (days := table.matching(r"^(week ?)?days?\b|^months?\b|^dow$")):
            raise InputError(
                f"The column {days[0]!r} is not read, and times with no date hold on every day.\n"
                "Give each event a row with its date."
            )
        rows = np.flatnonzero(np.isfinite(times.seconds))
        rows = rows[times.seconds[rows].argsort(kind="stable")]
        if not np.isfinite(power_kw[rows]).any():
            raise InputError(f"No row has both a time and a number under {heading!r}.")
        start_s = times.seconds[rows]
        if (clash := (np.diff(start_s) == 0) & (np.diff(np.nan_to_num(power_kw[rows], nan=-1)) != 0)).any():
            line = table.cells.index[rows[clash.argmax() + 1]]
            raise InputError(f"Line {line} gives another power for the same time.\nRemove one of the rows.")
        end_s = _ends_s(table, times, rows, power_kw)
    except InputError as error:
        raise InputError(f"In the cap {path}: {error}") from None
    if times.marks == "end" and end_s is None:
        start_s = start_s - usual_step_s(start_s)
    if end_s is None:
        # Rows at a steady step may leave out the hours with no cap. Other rows each mark a change.
        steady = len(rows) > 1 and usual_step_s(start_s) <= 3600 and np.isfinite(power_kw[rows[-1]])
        end_s = start_s + (usual_step_s(start_s) if steady else np.inf)
    power_kw = np.where(sheds & (power_kw[rows] == 0), np.nan, power_kw[rows])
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


def _kilowatts(table: Table, heading: str) -> float:
    in_cells = unit_in_cells(table, heading)
    if "%" in heading + in_cells:
        raise InputError(f"The column {heading!r} is in percent.\nGive kW.")
    units = {*re.findall(r"\b[km]?w\b", plain(heading))[-1:], plain(in_cells)} - {""}
    if len(units) > 1 or not units <= set(KILOWATTS):
        raise InputError(f"The column {heading!r} has cells in {in_cells}.\nGive plain numbers of kW.")
    scale = KILOWATTS[units.pop()] if units else 1.0
    table.notes.append(f"power: {heading!r}" + (", in kW" if scale == 1 else f", times {scale:g} for kW"))
    return scale


def _ends_s(table: Table, times: Times, rows: np.ndarray, power_kw: Floats) -> Floats | None:
    """Where each row has a column for its end."""
    if not (named := [one for one in table.headings if names_end(one) and one not in times.columns]):
        return None
    ends = read_times(
        replace(table, options=replace(table.options, time=",".join(named))), filled=power_kw >= 0
    )
    start_s, end_s = times.seconds[rows], ends.seconds[rows]
    if not ends.dated:
        end_s = start_s + (end_s - start_s - times.offset_s[rows] - 1) % DAY_S + 1
    if (wrong := ~(end_s > start_s) | (end_s > np.append(start_s[1:], np.inf))).any():
        raise InputError(
            f"The row at line {table.cells.index[rows[wrong.argmax()]]} must end after it starts, and before "
            "the next row starts.\nMend its times."
        )
    return end_s
