"""Finds a table in text: its separator, its headings, and the title and comments around it."""

import csv
import re
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from laxcosim.errors import InputError
from laxcosim.inputs.hours import RANGE
from laxcosim.inputs.table.dates import looks_like_date
from laxcosim.inputs.table.headings import UNIT_WORDS, plain
from laxcosim.inputs.table.numbers import is_missing, looks_like_number

# Also the fence of a code block, which comes along when a table is copied from a README.
COMMENT = re.compile(r"""^[ \t]*"?(?:#(?![A-Z/]+[!?0]|N/A)|//|```).*$""", re.MULTILINE)
# The headings must lie within this many lines of the top.
HEAD_LINES = 400
MAX_COLUMNS = 5000

# A comma is also a decimal mark, and a space is also part of a date, so they come last.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_CLOCK_OR_STATE = re.compile(
    rf"\d{{1,4}}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?|(?=.*[:m]){RANGE.pattern}|on|off", re.IGNORECASE
)
_UNDER_HEADINGS = UNIT_WORDS | {
    "ts",
    "rn",
    "avg",
    "smp",
    "tot",
    "utc",
    "local",
    "yyyy",
    "mm",
    "dd",
    "hh",
    "ss",
    "m",
    "rh",
}


class Layout(NamedTuple):
    separator: str
    headings: list[str]
    title: str
    # Lines before the first row of values.
    skipped: int
    # The most cells that a row near the top has.
    width: int


def find_layout(text: str, name: str) -> Layout:
    lines = _join_quoted(text[: 2**22].split("\n", HEAD_LINES)[:HEAD_LINES])
    body = [line for line in lines if line.strip() and not COMMENT.match(line)]
    separator = _separator(body[len(body) // 2 :][-40:])
    rows = [_cells(line, separator) for line in lines]
    if max(map(len, rows)) > MAX_COLUMNS:
        raise InputError(
            f"The {name} has more than the limit of {MAX_COLUMNS} columns.\nSave only those needed."
        )
    first = _first_values(lines, rows) if separator else None
    if first is None or text.lstrip()[0] == "<":
        kind = "a web page or XML" if text.lstrip()[0] == "<" else "no table with rows of times and numbers"
        raise InputError(f"The {name} holds {kind}.\nSave it as CSV or xlsx, with one row for each time.")
    width = max(
        len(row) for line, row in zip(lines[first:], rows[first:], strict=True) if not COMMENT.match(line)
    )
    at, headings = _headings(lines[:first], rows[:first], sum(map(bool, rows[first])), separator)
    return Layout(
        separator, headings or [""] * width, "\n".join(lines[:at]), first, max(width, len(headings))
    )


def _join_quoted(lines: list[str]) -> list[str]:
    """A quoted cell may hold line breaks. The lines that it takes up stay, empty, to keep the count."""
    for at in range(len(lines)):
        if lines[at].count('"') % 2 and not COMMENT.match(lines[at]):
            for stop in range(at + 2, min(at + 40, len(lines)) + 1):
                if (joined := " ".join(lines[at:stop])).count('"') % 2 == 0:
                    lines[at:stop] = [joined, *[""] * (stop - at - 1)]
                    break
    return lines


def _cells(line: str, separator: str) -> list[str]:
    line = line.strip() if separator == " " else line
    with suppress(csv.Error):
        cells = next(csv.reader([line], delimiter=separator or ",", skipinitialspace=separator != "\t"), [])
        return [cell.strip() for cell in cells]
    return []


def _separator(lines: list[str]) -> str:
    """Of the separators that split most lines, the one that yields the most values."""
    values: dict[str, int] = {}
    for separator in _SEPARATORS:
        rows = [_cells(line, separator) for line in lines]
        if sum(len(row) > 1 for row in rows) > 0.6 * len(lines) and not (separator == " " and values):
            values[separator] = sum(_is_value(cell) for row in rows for cell in row[:60])
    return max(values, key=values.__getitem__, default="")


def _is_value(cell: str) -> bool:
    return looks_like_number(cell) or looks_like_date(cell) or bool(_CLOCK_OR_STATE.fullmatch(cell))


def _first_values(lines: list[str], rows: list[list[str]]) -> int | None:
    """The first of three rows running whose time, or else whose values, begin in the usual column."""
    starts: dict[int, int | None] = {}
    for at, row in enumerate(rows):
        if any(row) and not COMMENT.match(lines[at]):
            filled = {column: _is_value(cell) for column, cell in enumerate(row[:60]) if not is_missing(cell)}
            values = [column for column, is_value in filled.items() if is_value]
            # A state may be a word, and a row with a date and a time of day is then still one of values.
            stamped = [column for column in values if ":" in row[column] and looks_like_date(row[column])]
            enough = len(values) >= min(2, max(len(filled), 1)) or (stamped and len(filled) > 2)
            starts[at] = (stamped or values)[0] if enough else None
    usual = Counter(start for start in starts.values() if start is not None).most_common(1)
    order = list(starts)
    fits = [bool(usual) and starts[at] == usual[0][0] for at in order]
    run = next(
        (n for n in range(len(order)) if all(fits[n : n + 3])), fits.index(True) if any(fits) else None
    )
    if run is None:
        return None
    # Rows just above with a value or two missing belong to the table too.
    while run and _is_value("".join(rows[order[run - 1]][usual[0][0] :][:1])):
        run -= 1
    return order[run]


def _headings(lines: list[str], rows: list[list[str]], filled: int, separator: str) -> tuple[int, list[str]]:
    """The line of the headings and their text, with any row of units joined to them."""
    wide = [at for at, row in enumerate(rows) if sum(map(bool, row)) >= min(2, filled - 1) and len(row) > 1]
    # Headings are written as a comment only where nothing else could be them.
    wide = [at for at in wide if not COMMENT.match(lines[at])] or wide
    if not wide:
        return len(lines), []
    below = []
    while len(wide) > 1 and wide[-2] == wide[-1] - 1 and _are_units(rows[wide[-1]]):
        below.append(rows[wide.pop()])
    at = wide[-1]
    if not below and at + 1 < len(rows) and any(rows[at + 1]) and _are_units(rows[at + 1]):
        below.append(rows[at + 1])
    names = _cells(lines[at].lstrip("#/ "), separator) if COMMENT.match(lines[at]) else rows[at]
    if below:
        units = [unit.strip("()[] -") for unit in below[-1]] + [""] * len(names)
        names = [f"{name} [{unit}]" if unit else name for name, unit in zip(names, units, strict=False)]
    return at, [" ".join(name.split()) for name in names]


def _are_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    units = [cell[0] in "([" or set(plain(cell).split()) <= _UNDER_HEADINGS for cell in cells]
    return sum(units) > 0.6 * len(cells)
