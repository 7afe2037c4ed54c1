"""Each row's time as an instant, where the table or the user says which zone it is in."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.clock import DAY_S
from laxcosim.errors import InputError
from laxcosim.inputs.table.stamps import Stamps, read_stamps
from laxcosim.inputs.table.table import Table
from laxcosim.inputs.table.zones import offsets_of_instants, offsets_of_local, parse_zone, zone_in


@dataclass(frozen=True)
class Times:
    columns: list[str]
    # Since 1970 in UTC if `zoned`, else on the table's own clock. NaN for a row with no time.
    seconds: Floats
    # What turns `seconds` into local time.
    offset_s: Floats
    dated: bool
    zoned: bool
    # "start" or "end" of the row's interval, or None where nothing says.
    marks: str | None
    # The zone of the local times, where it is known and not just their offsets.
    zone: tzinfo | None


def read_times(table: Table, *, filled: Bools, home: tzinfo | str | None = None) -> Times:
    """`filled` marks the rows that hold a value. `home` is the zone that the table's kind implies.

    A zone in the cells or the heading fixes the instants, and `--timezone` then only sets the local days.
    """
    stamps = read_stamps(table)
    _check_readable(table, stamps, filled)
    named = table.options.timezone or home
    local_zone = parse_zone(named) if isinstance(named, str) else named
    own_zone = zone_in(" ".join(stamps.columns))
    zone = own_zone or local_zone
    marks = table.options.stamps or stamps.marks
    if stamps.numbered_day_s is not None:
        marks = "start"
    seconds, offset_s = stamps.seconds, stamps.offset_s
    in_cells = np.isfinite(offset_s[np.isfinite(seconds)])
    if stamps.dated and zone and not in_cells.all():
        seconds, offset_s = _in_zone(table, stamps, zone, marks, filled)
    elif in_cells.any() and not in_cells.all():
        raise InputError(f"Only some times in {stamps.columns[0]!r} name their zone. Give --timezone.")
    zoned = bool(np.isfinite(offset_s).any())
    if not zoned and stamps.numbered_day_s is not None and (seconds - stamps.numbered_day_s >= DAY_S).any():
        raise InputError(
            f"A day in {stamps.columns[-1]!r} has 25 hours, so its clocks went back. Give --timezone."
        )
    if zoned:
        seconds = seconds - offset_s
        offset_s = offsets_of_instants(seconds, local_zone) if local_zone else offset_s
    clock = "with offsets from UTC" if in_cells.all() else f"in {zone}" if zoned else ""
    remarks = [
        " and ".join(map(repr, stamps.columns)),
        stamps.remark,
        clock,
        "ends of intervals" * (marks == "end"),
    ]
    table.notes.append(f"time: {', '.join(filter(None, remarks))}")
    return Times(
        stamps.columns,
        seconds,
        np.nan_to_num(offset_s),
        stamps.dated,
        zoned,
        marks,
        (local_zone or own_zone) if zoned else None,
    )


def usual_step_s(seconds: Floats) -> float:
    steps = np.diff(np.unique(seconds[np.isfinite(seconds)]))
    return float(np.quantile(steps, 0.5, method="lower")) if len(steps) else 3600.0


def _check_readable(table: Table, stamps: Stamps, filled: Bools) -> None:
    unread = np.isnan(stamps.seconds) & filled
    if not unread.any():
        return
    cell = " ".join(map(str, table.cells[stamps.columns][unread].iloc[0]))
    example = f"such as {cell[:60]!r} at {table.line(unread)}"
    if unread.sum() > max(0.05 * filled.sum(), 5) or unread.sum() == filled.sum():
        raise InputError(
            f"{unread.sum()} rows have no readable time, {example}. Name the time column with --time, "
            "check --date-order, or write the times like 2024-01-31 14:00."
        )
    table.warnings.append(f"Dropped {unread.sum()} rows with no readable time, {example}.")


def _in_zone(
    table: Table, stamps: Stamps, zone: tzinfo, marks: str | None, filled: Bools
) -> tuple[Floats, Floats]:
    """The local times and their offsets."""
    seconds = stamps.seconds
    offset_s = np.where(np.isnan(stamps.offset_s), offsets_of_local(seconds, zone), stamps.offset_s)
    if stamps.numbered_day_s is not None:
        return _count_from_midnight(seconds, offset_s, stamps.numbered_day_s, zone, filled)
    if marks == "end":
        # An hour-ending label is its start plus an hour, even when the clocks change within that hour.
        labelled_s = offsets_of_local(seconds - usual_step_s(seconds), zone)
        if _clashes(seconds - labelled_s) < _clashes(seconds - offset_s):
            offset_s = labelled_s
    _check_exists(table, np.isnan(offset_s) & np.isfinite(seconds) & filled, zone)
    return seconds, offset_s


def _clashes(instants_s: Floats) -> int:
    return len(instants_s) - len(np.unique(instants_s[np.isfinite(instants_s)]))


def _check_exists(table: Table, skipped: Bools, zone: tzinfo) -> None:
    if skipped.any():
        raise InputError(
            f"The time at {table.line(skipped)} does not exist in {zone}, where the clocks skip it. "
            "If the table keeps standard time all year, give its offset, as in --timezone +01:00."
        )


def _count_from_midnight(
    seconds: Floats, offset_s: Floats, day_s: Floats, zone: tzinfo, filled: Bools
) -> tuple[Floats, Floats]:
    """Markets number the hours of a 23- or 25-hour day in several ways, but always in order."""
    seconds, offset_s, step_s = seconds.copy(), offset_s.copy(), usual_step_s(seconds)
    days = np.unique(day_s[np.isfinite(day_s)])
    at_start, at_end = offsets_of_local(days, zone), offsets_of_local(days + DAY_S, zone)
    for day, before, after in zip(days, at_start, at_end, strict=True):
        if before != after:
            rows = np.flatnonzero((day_s == day) & filled)
            rows = rows[np.argsort(seconds[rows], kind="stable")]
            if len(rows) * step_s == DAY_S + before - after:
                instants_s = day - before + step_s * np.arange(len(rows))
                offset_s[rows] = offsets_of_instants(instants_s, zone)
                seconds[rows] = instants_s + offset_s[rows]
    return seconds, offset_s


def spell(seconds: float) -> str:
    """A local time for a message."""
    return f"{pd.Timestamp(round(seconds), unit='s'):%Y-%m-%d %H:%M}"
