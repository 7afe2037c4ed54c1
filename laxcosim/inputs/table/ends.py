"""When each row ends, where a table says: by a column of ends, a range in one cell, or a duration."""

import re
from dataclasses import replace

import numpy as np

from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.clock import DAY_S
from laxcosim.errors import InputError
from laxcosim.inputs.hours import RANGE, parse_hours
from laxcosim.inputs.table.dates import looks_like_date
from laxcosim.inputs.table.headings import plain
from laxcosim.inputs.table.numbers import is_missing, is_numeric, read_numbers
from laxcosim.inputs.table.table import Table
from laxcosim.inputs.table.time_columns import END_OF, has_clocks, has_dates, names_end
from laxcosim.inputs.table.times import Times, read_times
from laxcosim.inputs.table.units import SECONDS

_HOURS = re.compile(rf"(?P<day>.*?[\s,t])??(?P<hours>{RANGE.pattern})(?P<rest>(?![\d:]).*)", re.IGNORECASE)
_TWO_TIMES = re.compile(r"(.*?\d:\d\d.*?)\s*(?:\s-\s|[–—/]|\bto\b|\buntil\b)\s*(.*\d:\d\d.*)")
# Spelt as an offset from UTC is.
_LIKE_OFFSET = re.compile(r".*?(\d\d?:\d\d)(:\d\d)?-(0\d:[03]0|1[0-2]:00)")
_DURATION = r"\b(duration|length|dauer|duree|hours|hrs|minutes|mins|seconds|secs)\b"
_AMOUNT = r"(\d+(?:[.,]\d+)?)\s*([a-z]+)[\s,]*"
# The e of an exponent is no unit.
_CLOCK_OR_UNIT = r"[:a-df-z]|e(?![-+]?\d)"
_SECONDS = SECONDS | {"m": 60}


def split_ranges(table: Table) -> None:
    """Turn a column of ranges such as `16:00-19:00` into their starts, and add a column of their ends."""
    for heading in table.headings:
        cells = table.sample(heading)
        if is_numeric(table, heading) or sum(map(_is_range, cells)) <= len(cells) / 2:
            continue
        if not _are_offsets(table, heading, cells):
            texts = table.cells[heading].astype(str).str.strip()
            parts = {text: _start_and_end(text) for text in texts.unique()}
            starts, ends = zip(*map(parts.__getitem__, texts), strict=True)
            table.cells = table.cells.assign(**{heading: starts, END_OF + heading: ends})
            return


def duration_column(table: Table) -> str | None:
    """The column that says how long each row lasts."""
    found = [one for one in table.matching(_DURATION) if END_OF + one not in table.headings]
    return next(
        (one for one in found if not names_end(one) and not re.search("notice|lead", plain(one))), None
    )


def read_durations_s(table: Table, heading: str) -> Floats:
    """From `3:00`, `3 h`, `2h 30min` or `PT3H`, or from plain numbers with the unit in the heading."""
    units = [SECONDS[word] for word in plain(heading).split() if word in SECONDS]
    texts = table.cells[heading].astype(str).str.strip().str.lower()
    if not any(re.search(_CLOCK_OR_UNIT, text) for text in texts if not is_missing(text)):
        if len(units) != 1:
            raise InputError(f"{heading!r} has no unit.\nHead it duration_h or duration_min.")
        return read_numbers(table, heading) * units[0]
    return np.array([_duration_s(text) for text in texts])


def end_columns(table: Table, times: Times) -> list[str]:
    """The columns of times, other than those of the starts, whose headings name an end."""
    named = [one for one in table.headings if names_end(one) and one not in times.columns]
    named = [
        one for one in named if has_dates(table, one) or has_clocks(table, one) or is_numeric(table, one)
    ]
    return sorted(named, key=lambda one: not has_dates(table, one))


def read_ends_s(table: Table, times: Times, columns: list[str], filled: Bools) -> Floats:
    """On the clock of `times`. An end with no date is the first such time after its start."""
    own = replace(table, options=replace(table.options, time=",".join(columns)), notes=[])
    ends = read_times(own, filled=filled, home=times.zone)
    if ends.dated:
        return ends.seconds - times.offset_s * (times.zoned and not ends.zoned)
    local_s = times.seconds + times.offset_s
    return times.seconds + (ends.seconds - local_s - 1) % DAY_S + 1


def _hours_in(cell: str) -> re.Match[str] | None:
    found = _HOURS.fullmatch(cell) if len(cell) < 100 else None
    if found and not found["day"] and looks_like_date(cell):
        found = re.fullmatch(
            rf"(?P<day>.*[\s,t])(?P<hours>{RANGE.pattern})(?P<rest>\D*)", cell, re.IGNORECASE
        )
    return found if found and (not found["day"] or looks_like_date(found["day"])) else None


def _is_range(cell: str) -> bool:
    return bool(_hours_in(cell) or (len(cell) < 100 and _TWO_TIMES.fullmatch(cell)))


def _are_offsets(table: Table, heading: str, cells: list[str]) -> bool:
    """Whether `06:00-09:00` is a time nine hours behind UTC, and no range."""
    found = [match for match in map(_LIKE_OFFSET.fullmatch, cells) if match]
    heads, tails = {match[1].zfill(5) for match in found}, {match[3] for match in found}
    if len(found) < len(cells) or len(tails) > 2:
        return False
    if any(match[2] or re.search(r"\dT\d", match[0]) for match in found):
        return True
    if all(match[3] > match[1].zfill(5) for match in found):
        return any(map(names_end, table.headings))
    if len(heads) > len(tails) or any(map(names_end, table.headings)) or duration_column(table):
        return has_dates(table, heading) or len(heads) > 4 * len(tails)
    if has_dates(table, heading):
        raise InputError(
            f"{cells[0]!r} could be a range or a time with its offset from UTC.\n"
            "Write a range like 22:00 to 06:00, and an offset like 2024-01-31T22:00-06:00."
        )
    return False


def _start_and_end(cell: str) -> tuple[str, str]:
    both = _TWO_TIMES.fullmatch(cell)
    if both and looks_like_date(both[2]):
        return both[1], both[2]
    if not (found := _hours_in(cell)):
        return (both[1], both[2]) if both else (cell, "")
    if re.search(r"\d", found["rest"]):
        raise InputError(f"Can't read {cell[:60]!r} as one range of time.\nGive each range a row.")
    start, end = (f"{minute // 60:02}:{minute % 60:02}" for minute in parse_hours(found["hours"])[0])
    return f"{found['day'] or ''}{start} {found['rest']}".strip(), end


def _duration_s(text: str) -> float:
    if re.fullmatch(r"\d+:\d\d(:\d\d)?", text):
        return sum(float(part) * unit_s for part, unit_s in zip(text.split(":"), (3600, 60, 1), strict=False))
    text = text.removeprefix("pt")
    if not re.fullmatch(f"({_AMOUNT})+", text[:60]):
        return np.nan
    parts = re.findall(_AMOUNT, text)
    return sum(float(amount.replace(",", ".")) * _SECONDS.get(unit, np.nan) for amount, unit in parts)
