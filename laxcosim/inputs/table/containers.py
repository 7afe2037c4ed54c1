"""Gets a table's text out of whatever holds it: a plain file, a workbook, JSON, or a download."""

import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from laxcosim.errors import InputError
from laxcosim.inputs.documents import parse_json
from laxcosim.inputs.table.records import json_rows
from laxcosim.inputs.text import MAX_BYTES, decode, read_bytes

# Four years of one-minute rows.
MAX_ROWS = 2_200_000
MAX_CELLS = 60_000_000
# One for each day of a year, with room to spare.
MAX_SHEETS = 400
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_TOO_LARGE = f"unpacks to more than the limit of {MAX_BYTES // 2**20} MB.\nSave only the part that is needed."


def table_texts(path: Path, what: str, doubts: list[str]) -> tuple[dict[str, str], list[str]]:
    """The text of each sheet by its name, or else the one text, and notes on where in the file it was found.

    `doubts` gets any about its code page.
    """
    data, name = read_bytes(path, what=what), f"{what} {path}"
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(f"The {name} is an old or encrypted Excel workbook.\nSave it as .xlsx or CSV.")
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
            if len(data) > MAX_BYTES:
                raise InputError(f"The {name} {_TOO_LARGE}")
        elif data.startswith(b"PK\x03\x04"):
            return _unzip(data, name, doubts)
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError):
        raise InputError(f"The {name} is cut off or damaged.\nSave or download it again.") from None
    text = decode(data, name=name, warnings=doubts)
    if re.match(r'\s*(```\w*\s*)?(\{\s*"|\[\s*[\[{])', text):
        return {"": _json_text(text, path, what)}, []
    return {"": text}, []


def _json_text(text: str, path: Path, what: str) -> str:
    if not (rows := json_rows(parse_json(text, path, what=what))):
        raise InputError(
            f"The {what} {path} is JSON with no list of times and values in it.\n"
            "Check that it is the whole reply, and no error message."
        )
    check_size(len(rows), len(rows[1]), f"{what} {path}")
    return _sheet_text([[_cell(value) for value in row] for row in rows])


def check_size(rows: int, columns: int, name: str) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"The {name} has {rows:,} rows of {columns} columns. The limits are {MAX_ROWS:,} rows and "
            f"{MAX_CELLS:,} cells.\nSave only the part that is needed."
        )


def _unzip(data: bytes, name: str, doubts: list[str]) -> tuple[dict[str, str], list[str]]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
        raise InputError(f"The {name} {_TOO_LARGE}")
    if "xl/workbook.xml" in archive.namelist():
        return _workbook(data, name), []
    tables = sorted(
        entry
        for entry in archive.namelist()
        if entry.lower().endswith((".csv", ".tsv", ".txt")) and not entry.startswith("__MACOSX")
    )
    texts = [decode(archive.read(entry), name=f"{entry} in the {name}", warnings=doubts) for entry in tables]
    # Markets zip a month as one file a day, all with the same headings.
    if len({text.partition("\n")[0] for text in texts}) != 1:
        raise InputError(
            f"The {name} is an archive that holds no one table.\nUnpack it, and save the table as CSV."
        )
    text = "\n".join([texts[0], *(text.partition("\n")[2] for text in texts[1:])])
    return {"": text}, [f"archive: {tables[0]}" + (f" to {tables[-1]}" if len(tables) > 1 else "")]


def _workbook(data: bytes, name: str) -> dict[str, str]:
    import openpyxl

    sheets, rows = {}, 0
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            if len(book.worksheets) > MAX_SHEETS:
                raise InputError(
                    f"The {name} has more than the limit of {MAX_SHEETS} sheets.\nSave only those needed."
                )
            for sheet in book.worksheets:
                # Some programs write a wrong size, which would cut the rows short.
                sheet.reset_dimensions()
                filled = _filled(sheet.iter_rows(values_only=True), name)
                sheets[sheet.title] = _sheet_text(filled)
                check_size(rows := rows + len(filled), 1, name)
    except InputError:
        raise
    # A damaged workbook surfaces as any error of the XML and zip libraries.
    except Exception as error:
        raise InputError(f"The {name} is a damaged workbook ({error}).\nSave it again, or as CSV.") from None
    texts = {title: decode(text.encode(), name=name) for title, text in sheets.items() if text.strip()}
    return texts or {"": decode(b"", name=name)}


def _filled(rows: Iterable[Sequence[object]], name: str) -> list[list[str]]:
    """Without the empty cells at the ends, of which one stray format in a far corner makes billions."""
    found: list[list[str]] = []
    width = spanned = 0
    for number, row in enumerate(rows):
        spanned += len(row)
        cells = [_cell(value) for value in row] if row.count(None) < len(row) else []
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            found += [*[[]] * (number - len(found)), cells]
            width = max(width, len(cells))
        check_size(number + 1, max(width * bool(cells), spanned // (number + 1)), name)
    return found


def _sheet_text(rows: list[list[str]]) -> str:
    # A CSV file opened with the wrong separator lands whole in the first column.
    if not any(any(row[1:]) for row in rows):
        return "\n".join("".join(row) for row in rows)
    width = max(map(len, rows))
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value + timedelta(milliseconds=500):%Y-%m-%d %H:%M:%S}"
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    text = "" if value is None else " ".join(str(value).split())
    # A fourth decimal shows that the point in 1.234 is not a thousands mark.
    return f"{text}0" if isinstance(value, float) and text[-4:-3] == "." and text[-3:].isdigit() else text
