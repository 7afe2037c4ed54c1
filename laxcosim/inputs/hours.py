"""Hours of the day as users write them, such as `14:00-19:00` or `22-6, 12:00-13:30`."""

import re

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools, Ints
from laxcosim.core.clock import Timeline
from laxcosim.errors import InputError

DAY_MIN = 1440

# Each range's first minute of the day, and the minute after its last.
Hours = tuple[tuple[int, int], ...]

_CLOCK = r"(\d{1,2})(?:[:.h](\d\d)(?::00)?)?\s*(?:([ap])\.?m\.?)?"
RANGE = re.compile(rf"{_CLOCK}\s*(?:[-‐‑–—−]|to)\s*{_CLOCK}")


def parse_hours(text: str) -> Hours:
    """Ranges of the wall clock with commas between them. One that ends before it starts spans midnight."""
    ranges = []
    for part in re.split("[,;]", str(text).lower()):
        match = RANGE.fullmatch(part.strip())
        start, end = (_minute(*match.groups()[:3]), _minute(*match.groups()[3:])) if match else (None, None)
        if start is None or end is None:
            raise InputError(
                f"Can't read {text!r} as hours of the day.\n"
                "Write them as 14:00-19:00, or as 06:00-09:00,22:00-02:00."
            )
        if match and match[6] and not match[3] and start < 720:
            raise InputError(
                f"The hours {text!r} give am or pm for one end only.\nWrite them as 14:00-19:00."
            )
        if start % DAY_MIN == end % DAY_MIN and (start, end) != (0, DAY_MIN):
            raise InputError(f"The hours {text!r} end when they start.\nWrite 00:00-24:00 for the whole day.")
        ranges.append((start % DAY_MIN, end))
    return tuple(ranges)


def hours_mask(hours: Hours, timeline: Timeline) -> Bools:
    """The steps that start within these hours of the building's wall clock."""
    return within(hours, timeline.wall)


def within(hours: Hours, wall: pd.DatetimeIndex) -> Bools:
    return has_minute(hours, np.asarray(wall.hour * 60 + wall.minute))


def has_minute(hours: Hours, minute: Ints) -> Bools:
    inside = np.zeros(len(minute), dtype=bool)
    for start, end in hours:
        inside |= (minute >= start) & (minute < end) if start < end else (minute >= start) | (minute < end)
    return inside


def _minute(hour: str, minute: str | None, half: str | None) -> int | None:
    hours, minutes = int(hour), int(minute or 0)
    if minutes > 59 or hours * 60 + minutes > DAY_MIN or (half and not 1 <= hours <= 12):
        return None
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    return hours * 60 + minutes
