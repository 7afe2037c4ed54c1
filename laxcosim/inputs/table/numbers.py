"""Numbers as people write them: either decimal mark, grouped thousands, a currency or unit beside them."""

import re
import unicodedata
from collections import Counter

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError
from laxcosim.inputs.table.table import Table

_MISSING = frozenset(
    ["", "na", "n/a", "n/e", "nan", "null", "none", "nil", "?", "#n/a", "unknown", "unavailable"]
)
_NUMBER = re.compile(
    r"""'?(?P<open>\()?(?P<sign>[-+−–]?)\s*(?P<before>[$€£¥]|[A-Z]{3}\s)?\s*(?P<inner>[-−]?)
    (?P<digits>\d+(?:[.,]\d*)?|[.,]\d+|\d{1,3}(?:(?P<group>[.,'’\s])\d{2,3})(?:(?P=group)\d{2,3})*(?:[.,]\d*)?)
    (?P<exponent>[eE][-+]?\d+)?(?P<trailing>-)?\s*
    (?P<after>(?:[°º%$€£¢]|[^\W\d])(?:[^\W\d]|[/°²]|(?<=m)2){0,9})?(?(open)\))""",
    re.VERBOSE,
)
# Either a decimal or a whole number in thousands.
_UNDECIDED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
# Loggers write 9.9e37 or 3.4e38 for a reading that failed.
_LARGEST = 1e30
_STATES = {"on": 1.0, "true": 1.0, "yes": 1.0, "off": 0.0, "false": 0.0, "no": 0.0}


def is_missing(cell: str) -> bool:
    return cell.strip(" -–—.").lower() in _MISSING


def looks_like_number(cell: str) -> bool:
    return len(cell) < 60 and _NUMBER.fullmatch(cell) is not None


def is_numeric(table: Table, heading: str) -> bool:
    """Whether a column holds mostly numbers. An empty one does not."""
    cells = [cell for cell in table.sample(heading) if not is_missing(cell)]
    return sum(looks_like_number(cell) or cell.lower() in _STATES for cell in cells) > 0.6 * len(cells)


def unit_in_cells(table: Table, heading: str) -> str:
    """The unit or currency that is written beside a column's numbers, if any."""
    matches = filter(None, map(_NUMBER.fullmatch, table.sample(heading)))
    units = Counter(f"{match['before'] or ''}{match['after'] or ''}".strip() for match in matches)
    return next((unit for unit, _ in units.most_common() if unit), "")


def unit_texts_around(table: Table, heading: str) -> list[str]:
    """The texts that may state a column's unit, nearest first: its heading, a column of units, the title."""
    beside = []
    for column in table.matching(r"^(currency|(\w+ )?units?|unit of measure(ment)?|uom)$"):
        units = sorted({cell for cell in table.sample(column) if cell != column})
        if len({unit.casefold() for unit in units}) > 1:
            raise InputError(
                f'{column!r} holds several units. Choose one, as with --select "{column}={units[0]}".'
            )
        beside += units[:1]
    return [f"{heading} {unit_in_cells(table, heading)}", "/".join(beside), table.title]


def read_numbers(table: Table, heading: str) -> Floats:
    """A column's numbers, with NaN for empty cells and for text."""
    column = table.cells[heading]
    if column.dtype.kind == "f":
        values = column.to_numpy()
        return np.where(np.abs(values) < _LARGEST, values, np.nan)
    codes, distinct = pd.factorize(column.to_numpy(dtype=object))
    cells = [(cell if cell.isascii() else unicodedata.normalize("NFKC", cell)).strip() for cell in distinct]
    mark, units = _decimal_mark(table, heading, cells), set[str]()
    values = np.array([_number(cell, mark, units) for cell in cells])
    if len(units) > 1:
        raise InputError(f"{heading!r} mixes the units {' and '.join(sorted(units))}. Convert it to one.")
    unread = np.array([np.isnan(v) and not is_missing(cell) for v, cell in zip(values, cells, strict=True)])
    # Repeated headings are no fault of the column.
    text = unread[codes] & (column.to_numpy() != heading)
    if text.any():
        fault = f"{text.sum()} cells of {heading!r} are not numbers, such as {column[text].iloc[0][:60]!r}"
        if text.mean() > 0.4:
            raise InputError(f"{fault} at {table.line(text)}. Name another column, or set --decimal.")
        table.warnings.append(f"{fault} at {table.line(text)}. They count as empty.")
    return values[codes]


def _number(cell: str, mark: str, units: set[str]) -> float:
    if mark == "." and "_" not in cell:
        try:
            return value if abs(value := float(cell)) < _LARGEST else np.nan
        except ValueError:
            pass
    if len(cell) >= 60 or not (match := _NUMBER.fullmatch(cell)):
        return _STATES.get(cell.lower(), np.nan)
    if match["after"]:
        units.add(match["after"].lower())
    whole, _, fraction = match["digits"].partition(_shown_mark(match["digits"]) or mark)
    if not re.fullmatch(r"\d*|\d{1,3}(\D\d{2,3})*\D\d{3}", whole) or not (fraction or "0").isdecimal():
        return np.nan
    value = float(f"{''.join(filter(str.isdecimal, whole))}.{fraction or 0}{match['exponent'] or ''}")
    negative = match["open"] or match["inner"] or match["trailing"] or match["sign"].strip("+")
    return (-value if negative else value) if value < _LARGEST else np.nan


def _shown_mark(digits: str) -> str:
    """The decimal mark that a number proves by itself, or ""."""
    marks = re.findall("[.,]", digits)
    if not marks or _UNDECIDED.fullmatch(digits):
        return ""
    return {".": ",", ",": "."}[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]


def _marks(cells: list[str]) -> tuple[set[str], list[str]]:
    """The decimal marks that these cells prove, and the cells that could be read either way."""
    digits = [match["digits"] for cell in cells if len(cell) < 60 and (match := _NUMBER.fullmatch(cell))]
    return set(map(_shown_mark, digits)) - {""}, list(filter(_UNDECIDED.fullmatch, digits))


def _decimal_mark(table: Table, heading: str, cells: list[str]) -> str:
    if table.options.decimal:
        return table.options.decimal
    if table.separator not in (";", "\t", "|") and not any("," in cell for cell in cells):
        return "."
    shown, undecided = _marks(cells)
    if not undecided:
        return min(shown, default=".")
    others = [table.sample(other) for other in table.headings if table.cells[other].dtype.kind != "f"]
    shown = shown or set[str]().union(*(_marks(sample)[0] for sample in others))
    if len(shown) == 1:
        return shown.pop()
    if not shown and table.separator != ";" and not any("," in cell for cell in undecided):
        return "."
    raise InputError(
        f"{undecided[0]!r} in {heading!r} could be a decimal or thousands. "
        "Give the decimal mark with --decimal . or --decimal ,"
    )
