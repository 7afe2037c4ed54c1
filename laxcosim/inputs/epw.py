"""The EPW format: its header and its records, as the EnergyPlus Auxiliary Programs guide defines them."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError

YEAR, MONTH, DAY, HOUR = 0, 1, 2, 3
# EnergyPlus needs the fields up to the wind speed; files differ in how many follow.
NEEDED_FIELDS = 22
# No field of the format goes this low, and a logger's code for a gap, such as -99 or -999, does.
_LOGGERS_GAP = -90
_KEYWORDS = ("LOCATION", "DESIGN", "TYPICAL", "GROUND", "HOLIDAY", "COMMENTS", "DATA PERIODS")


class Field(NamedTuple):
    position: int
    # Values from this one up mark a gap.
    missing: float
    scale: float = 1.0
    # Radiation is a mean over the hour before its record; the rest are readings at its end.
    is_mean: bool = False
    # Values below this one, such as a logger's -999, are gaps too.
    least: float = 0.0


FIELDS = {
    "outdoor_c": Field(6, 99.9, least=-90),
    "dew_point_c": Field(7, 99.9, least=-90),
    "humidity_percent": Field(8, 999),
    "pressure_pa": Field(9, 999_999, least=31_000),
    "infrared_kw_m2": Field(12, 9999, 1e-3),
    "solar_kw_m2": Field(13, 9999, 1e-3, is_mean=True),
    "direct_normal_kw_m2": Field(14, 9999, 1e-3, is_mean=True),
    "diffuse_kw_m2": Field(15, 9999, 1e-3, is_mean=True),
    "wind_direction_deg": Field(20, 999),
    "wind_speed_m_s": Field(21, 999),
}


@dataclass(frozen=True)
class Location:
    name: str
    latitude: float
    longitude: float
    utc_offset_h: float


def clean_lines(text: str) -> list[str]:
    """The lines without what a spreadsheet adds: quotes, padding, titles, semicolons, decimal commas."""
    lines = [line for line in map(str.strip, text.split("\n")) if line.strip(",;\t")]
    start = next((at for at, line in enumerate(lines[:20]) if re.match(r'"?LOCATION\W', line, re.I)), None)
    if start is None:
        return lines
    lines = lines[start:]
    separator = max(",;\t", key=lines[0].count)
    if separator != "," or lines[0][0] == '"':
        lines = [
            ",".join(re.sub(r"(?<=\d),(?=\d)", ".", cell).replace(",", " ") for cell in row)
            for row in csv.reader(lines, delimiter=separator)
        ]
    return [
        line.rstrip(",") if line.endswith(",,") and not line[0].isdigit() else line
        for line in lines
        if line[0].isdigit() or line.upper().startswith(_KEYWORDS)
    ]


def parse_location(lines: list[str], path: Path) -> Location:
    cells = [cell.strip() for cell in lines[0].split(",")] if lines else [""]
    if cells[0].upper() != "LOCATION":
        raise InputError(
            f"{path} is not an EPW weather file: it doesn't begin with LOCATION.\n"
            "Name the .epw file, not the .ddy, .stat or .zip that comes with it."
        )
    try:
        latitude, longitude, utc_offset_h = map(float, cells[6:9])
    except ValueError:
        latitude = longitude = utc_offset_h = np.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 180 and -12 <= utc_offset_h <= 14):
        raise InputError(
            f"The weather file {path} has no valid latitude, longitude and time zone in fields 7 to 9 "
            "of its first line.\nMend that line, or download the file again."
        )
    name = ", ".join(cell for cell in cells[1:4] if cell.strip("-"))
    return Location(name or path.stem, latitude, longitude, utc_offset_h)


def parse_header(lines: list[str], path: Path) -> tuple[int, int, bool]:
    """The header's length in lines, the records per hour, and whether 29 February may be used."""
    header = [line.upper().split(",") for line in lines[:20]]
    length = next((at + 1 for at, cells in enumerate(header) if cells[0].strip() == "DATA PERIODS"), 0)
    per_hour = "".join(header[length - 1][2:3]).strip() if length else ""
    if not per_hour.isdecimal() or not int(per_hour) or 60 % int(per_hour) or length == len(lines):
        raise InputError(
            f"The weather file {path} is cut off or damaged: it has no DATA PERIODS line with records "
            "after it.\nDownload it again."
        )
    leap = any(c[0].startswith("HOLIDAY") and "".join(c[1:2]).strip().startswith("Y") for c in header)
    return length, int(per_hour), leap


def parse_records(lines: list[str]) -> Floats:
    """Records × the needed fields, with NaN for whatever is absent or not a number."""
    # The first line fixes the table's width, so that short and long records both read.
    text = "\n".join(["," * NEEDED_FIELDS, *lines])
    used = [YEAR, MONTH, DAY, HOUR, *(field.position for field in FIELDS.values())]
    table = pd.read_csv(io.StringIO(text), header=None, usecols=used, quoting=3, low_memory=False)[1:]
    records = np.full((len(table), NEEDED_FIELDS), np.nan)
    records[:, used] = table.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    return np.where(np.isfinite(records), records, np.nan)


def mark_gaps(lines: list[str], records: Floats) -> None:
    """Put the format's code for a missing value in place of blanks and loggers' codes, in both arguments.

    EnergyPlus stops at a blank, and takes -999 W/m² for sunshine. Air temperatures are left as they are.
    """
    for name, field in FIELDS.items():
        odd = ~(records[:, field.position] >= _LOGGERS_GAP)
        for row in np.flatnonzero(odd) if name != "outdoor_c" else ():
            cells = lines[row].split(",")
            # A line that ends this early is cut off.
            if len(cells) > NEEDED_FIELDS:
                cells[field.position] = f"{field.missing:g}"
                lines[row], records[row, field.position] = ",".join(cells), field.missing
