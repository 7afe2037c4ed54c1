"""Makes a `Table` of a file or a DataFrame."""

import io
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from laxcosim.errors import InputError
from laxcosim.inputs.table.containers import check_size, table_texts
from laxcosim.inputs.table.headings import plain
from laxcosim.inputs.table.layout import COMMENT, Layout, find_layout
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.table.table import Table, listed

# As an East Asian keyboard types numbers and times. Its comma is left, which would split a cell.
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．＋－／：％\u3000", "0123456789.+-/:% ")
# The heading of the column that tells joined sheets apart.
SHEET = "sheet"
_COVER_LINES = 24


def read_table(path: Path, options: TableOptions, *, what: str) -> Table:
    """The table in a file. `what` names it in errors, as in "trace"."""
    name = f"{what} {path}"
    doubts: list[str] = []
    texts, notes = table_texts(path, what, doubts)
    text = next(iter(texts.values()))
    if is_epw(text):
        raise InputError(
            f"{path} is an EPW weather file, not a {what}.\nWeather goes after -w, with a model."
        )
    table = _text_table(text, name, options) if len(texts) == 1 else _joined_sheets(texts, name, options)
    table.notes[:0], table.warnings[:0], table.doubts = notes, doubts[:1], doubts[:1]
    return table


def is_epw(text: str) -> bool:
    """Whether a text begins as an EnergyPlus weather file does."""
    return text[:9].upper() == "LOCATION," and "\nDATA PERIODS," in text[:20_000].upper()


def stacked(tables: dict[str, Table], *, label: str | None = None) -> Table:
    """The rows of tables with the same headings, one below another. `label` heads a column of their names."""
    first, parts, before = next(iter(tables.values())), {}, 0
    frames = []
    for name, table in tables.items():
        parts[before] = name
        frame = table.cells.set_axis(first.headings, axis=1).set_axis(table.cells.index + before)
        frames.append(frame.assign(**{label: name}) if label and label not in first.headings else frame)
        before = frame.index[-1]
    check_size(sum(map(len, frames)), len(first.headings), first.name)
    warnings = [f"In {name!r}: {warning}" for name, table in tables.items() for warning in table.warnings]
    return replace(first, cells=pd.concat(frames), parts=parts, warnings=warnings)


def _joined_sheets(texts: dict[str, str], name: str, options: TableOptions) -> Table:
    """The largest sheet, or the one that `--select sheet=NAME` names, with all that have its headings."""
    tables, faults = {}, []
    for title in sorted(texts, key=lambda title: -len(texts[title])):
        try:
            tables[title] = _text_table(texts[title], name, options)
        except InputError as fault:
            # A cover sheet holds no table.
            faults.append(fault)
            if not tables and len(faults) == len(texts):
                raise faults[0] from None
    asked = [title for title in tables if plain(f"{SHEET}={title}") in map(plain, options.select)]
    headings = [*map(plain, tables[(asked or [*tables])[0]].headings)]
    alike = {
        one: tables[one] for one in texts if one in tables and [*map(plain, tables[one].headings)] == headings
    }
    table = stacked(alike, label=SHEET if len(alike) > 1 or asked else None)
    table.notes.append(f"sheets: {listed(alike, 12)}")
    # A sheet of many lines that could not be read may hold rows that the user expects.
    others = [
        one for one in texts if one not in alike and (one in tables or texts[one].count("\n") > _COVER_LINES)
    ]
    if others and not asked:
        table.warnings.append(
            f"The sheets {listed(others, 6)} have other headings, and are not read. For one of "
            f'them, give --select "{SHEET}={others[0]}".'
        )
    return table


def _text_table(text: str, name: str, options: TableOptions) -> Table:
    if not text.isascii() and re.search("[０-９]", text):
        text = text.translate(_FULL_WIDTH)
    layout = find_layout(text, name)
    check_size(text.count("\n"), layout.width, name)
    cells = _parse(text.split("\n", layout.skipped)[-1], layout, name)
    table = Table(name, cells, options, layout.title, layout.separator)
    _drop_cut_off_row(table, text)
    if table.cells.empty:
        raise InputError(f"The {name} is cut off in its first row.\nSave or download it again.")
    _name_columns(table, layout.headings)
    return table


def frame_table(frame: pd.DataFrame, options: TableOptions, *, name: str) -> Table:
    """A DataFrame's columns, led by its index unless that merely numbers the rows."""
    check_size(len(frame), len(frame.columns), name)
    if frame.empty:
        raise InputError(f"The {name} is empty.")
    index = frame.index
    numbers_rows = index.name is None and index.dtype.kind in "iu" and np.median(np.abs(np.diff(index))) < 60
    columns = [] if numbers_rows else [(index.name or "time", index.to_series())]
    columns += [(str(heading), column) for heading, column in frame.items()]
    headings, cells = [], {}
    for at, (heading, column) in enumerate(columns):
        if column.dtype.kind == "m":
            heading, column = f"{heading} [s]", column.dt.total_seconds()
        headings.append(str(heading))
        if column.dtype.kind in "biuf":
            cells[at] = column.to_numpy(dtype=float, na_value=np.nan)
        else:
            cells[at] = np.where(column.isna(), "", column.astype(str).to_numpy(dtype=object))
    table = Table(name, pd.DataFrame(cells, index=pd.RangeIndex(1, len(frame) + 1)), options)
    _name_columns(table, headings)
    return table


def _parse(body: str, layout: Layout, name: str) -> pd.DataFrame:
    if "#" in body or "//" in body:
        body = COMMENT.sub("", body)
    try:
        cells = pd.read_csv(
            io.BytesIO(body.encode(errors="replace")),
            sep=r"\s+" if layout.separator == " " else layout.separator,
            names=range(layout.width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=layout.separator != "\t",
        )
    except pd.errors.ParserError as error:
        raise InputError(
            f"The {name} has a row with too many cells or an open quote. Counting from its first row of "
            f"values: {str(error).rpartition('error: ')[2].strip()}.\nMend that row."
        ) from None
    cells.index = pd.RangeIndex(layout.skipped + 1, layout.skipped + 1 + len(cells))
    filled = (cells.to_numpy() != "").any(axis=1)
    return cells if filled.all() else cells[filled]


def _drop_cut_off_row(table: Table, text: str) -> None:
    """A last line with too few cells and no line end may stop in the middle of a number."""
    *_, before, last = ["", *text.rsplit("\n", 2)]
    if 0 < last.count(table.separator) < before.count(table.separator) and not COMMENT.match(last):
        table.warnings.append(f"The last row (line {table.cells.index[-1]}) is cut off and was dropped.")
        table.cells = table.cells.iloc[:-1]


def _name_columns(table: Table, headings: list[str]) -> None:
    beyond = (table.cells.iloc[:, len(headings) :].to_numpy() != "").any(axis=1)
    if beyond.any():
        # R's write.table numbers the rows in a first column that has no heading.
        numbered = table.cells.iloc[:3, 0].tolist() == ["1", "2", "3"]
        if not numbered or table.cells.shape[1] != len(headings) + 1:
            raise InputError(
                f"The {table.name} has more cells at {table.line(beyond)} than its {len(headings)} "
                "headings.\n"
                "If commas are both its separator and its decimal mark, save it with semicolons."
            )
        headings = ["", *headings]
    seen: Counter[str] = Counter()
    names = []
    for at, heading in enumerate(headings):
        heading = heading.strip() or f"column {at + 1}"
        seen[heading] += 1
        names.append(heading if seen[heading] == 1 else f"{heading} ({seen[heading]})")
    table.cells = table.cells.iloc[:, : len(names)].set_axis(names, axis=1)
