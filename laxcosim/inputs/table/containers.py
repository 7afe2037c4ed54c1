"""Gets a table's text out of whatever holds it: a plain file, a workbook, or a zip or gzip download."""

import csv
import gzip
import io
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from laxcosim.errors import InputError
from laxcosim.inputs.text import MAX_BYTES, decode, read_bytes

# Four years of one-minute rows.
MAX_ROWS = 2_200_000
MAX_CELLS = 60_000_000
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_TOO_LARGE = f"unpacks to more than the limit of {MAX_BYTES // 2**20} MB.\nSave only the part that is needed."


def table_text(path: Path, what: str, doubts: list[str]) -> tuple[str, list[str]]:
    """The text, and a note on where in the file it was found. `doubts` gets any about its code page."""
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
    return decode(data, name=name, warnings=doubts), []


def check_size(rows: int, columns: int, name: str) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"The {name} has {rows:,} rows of {columns} columns. The limits are {MAX_ROWS:,} rows and "
            f"{MAX_CELLS:,} cells.\nSave only the part that is needed."
        )


def _unzip(data: bytes, name: str, doubts: list[str]) -> tuple[str, list[str]]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
        raise InputError(f"The {name} {_TOO_LARGE}")
    if "xl/workbook.xml" in archive.namelist():
        return _workbook(data, name)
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
    return text, [f"archive: {tables[0]}" + (f" to {tables[-1]}" if len(tables) > 1 else "")]


def _workbook(data: bytes, name: str) -> tuple[str, list[str]]:
    """The sheet with the most text, which passes over a cover sheet."""
    import openpyxl

    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                # Some programs write a wrong size, which would cut the rows short.
                sheet.reset_dimensions()
                sheets[sheet.title] = _sheet_text(_filled(sheet.iter_rows(values_only=True), name))
    except InputError:
        raise
    # A damaged workbook surfaces as any error of the XML and zip libraries.
    except Exception as error:
        raise InputError(f"The {name} is a damaged workbook ({error}).\nSave it again, or as CSV.") from None
    title = max(sheets, key=lambda one: len(sheets[one]), default="")
    text = decode(sheets.get(title, "").encode(), name=name)
    return text, [f"sheet: {title!r}, the largest of {len(sheets)}"] if len(sheets) > 1 else []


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
