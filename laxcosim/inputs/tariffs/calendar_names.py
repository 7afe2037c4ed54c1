"""Days of the week and months as users write them: names, numbers, ranges and lists."""

import re

from laxcosim.errors import InputError

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_GROUPS = {
    "weekday": "mon-fri",
    "workday": "mon-fri",
    "weekend": "sat-sun",
    "all": "mon-sun",
    "daily": "mon-sun",
}


def parse_days(value: object) -> list[int]:
    """Days from 0 for Monday. Numbers are refused, since weeks start on different days."""
    parts = [_GROUPS.get(part.removesuffix("s"), part) for part in _parts(value)]
    if not (days := _expand(parts, DAYS, numbers=False)):
        raise InputError(
            f'Can\'t read days = {value!r}. Write "weekdays", "weekends", "mon-sat" or ["sat", "sun"].'
        )
    return days


def parse_months(value: object) -> list[int]:
    """Months from 1 for January."""
    parts = ["1-12" if part == "all" else part for part in _parts(value)]
    if not (months := _expand(parts, MONTHS, numbers=True)):
        raise InputError(f'Can\'t read months = {value!r}. Write [6, 7, 8], "jun-aug" or "11-3".')
    return [month + 1 for month in months]


def _parts(value: object) -> list[str]:
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    return [part.strip() for part in re.split("[,;]", text.lower())]


def _expand(parts: list[str], names: tuple[str, ...], *, numbers: bool) -> list[int]:
    """The positions in `names`, or none at all if any part can't be read. A range may wrap around."""
    known = {name[:length]: at for at, name in enumerate(names) for length in range(3, len(name) + 1)}
    known |= {f"{name}s": at for at, name in enumerate(names)}
    if numbers:
        known |= {f"{at + 1:0{width}}": at for at in range(len(names)) for width in (1, 2)}
    found: list[int] = []
    for part in parts:
        ends = re.split(r"\s*[-–—]\s*|\s+to\s+", part)
        if len(ends) > 2 or not all(end in known for end in ends):
            return []
        first, last = known[ends[0]], known[ends[-1]]
        found += [(first + n) % len(names) for n in range((last - first) % len(names) + 1)]
    return found
