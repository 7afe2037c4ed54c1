"""Times of day: `14:05`, `2:05 PM`, `14:00+01:00`, and the start of an interval such as `14 - 15`."""

import re
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.inputs.table.zones import ABBREVIATIONS

_START = re.compile(
    r"""(?<![\d:])\d{1,2}:\d\d | (?<=\dT)\d\d | (?<=^\d{8}[ _])\d{4}
    | (?<=\s)\d{1,2}(?:[.h]\d\d(?:\.\d\d)?|\s?[ap]\.?m\.?|\s*[-–]\s*\d\d?)$
    | (?<=\d{4}\s)\d\d$ | (?<=-\d\d\s)\d\d$""",
    re.VERBOSE | re.IGNORECASE,
)
_CLOCK = re.compile(
    r"""(?P<hour>\d{1,5}(?=:)|\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?
    \s*(?:(?P<half>[ap])\.?\s?m\b\.?|uhr|h\b)?
    \s*(?:\(?(?P<zone>z|[a-z]{3,4})(?![a-z])\)?)?
    (?:(?:\s*(?=\+|-\d{4})|(?=-\d))(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?(?![\d/.-]))?
    (?P<rest>.*)""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_MOST_OFFSET_S = 14 * 3600
_UNTIL = re.compile(r"\s*(?:[-–—/]|to\b|bis\b)\s*\d")


class Clocks(NamedTuple):
    seconds: Floats
    # From UTC, or NaN where the cell gives none.
    offset_s: Floats
    # Whether the cells are intervals, of which these are the starts.
    intervals: bool


def split_clock(cell: str) -> tuple[str, str]:
    """A cell's date and its time of day. Either may be empty."""
    found = _START.search(cell)
    if not found:
        return cell, ""
    day, clock = cell[: found.start()], cell[found.start() :]
    if not day and (late := re.search(r"[\s,]+(\d+[-/.]\d+[-/.]\d+)$", clock)):
        return late[1], clock[: late.start()]
    if day[-1:] == " " and (year := re.search(r"(?<=[\dA-Z]) ((?:19|20)\d\d)$", clock)):
        return f"{day} {year[1]}", clock[: year.start()]
    return day, clock


def read_clocks(texts: list[str]) -> Clocks:
    """Seconds since midnight for each distinct text: 0 for an empty one, NaN for one that is no time."""
    matches = [_CLOCK.fullmatch(text.strip().replace("\xa0", " ")) for text in texts]
    # 13:00-14:00 is an interval, and 13:00-05:00 an offset: a column has two offsets at most.
    tails = {(m["hours"], m["minutes"]) for m in matches if m and m["sign"] == "-" and not m["zone"]}
    dashed = len(tails) > 4
    seconds = [
        _seconds(m) if m else np.nan if text.strip() else 0.0 for m, text in zip(matches, texts, strict=True)
    ]
    offsets = [_offset_s(m) if m and not dashed else np.nan for m in matches]
    intervals = dashed or any(m and _UNTIL.match(m["rest"]) for m in matches[:5])
    return Clocks(np.array(seconds, dtype=float), np.array(offsets, dtype=float), intervals)


def _seconds(match: re.Match[str]) -> float:
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if minute > 60 or second >= 61 or (match["half"] and hour > 12):
        return np.nan
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    return 3600 * hour + 60 * minute + second


def _offset_s(match: re.Match[str]) -> float:
    if match["sign"]:
        size = 3600 * int(match["hours"]) + 60 * int(match["minutes"] or 0)
        if size > _MOST_OFFSET_S:
            return np.nan
        return -size if match["sign"] == "-" else size
    return 3600 * ABBREVIATIONS.get((match["zone"] or "").lower(), np.nan)
