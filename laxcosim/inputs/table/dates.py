"""Calendar dates in any usual spelling, and the order of day and month that a column uses."""

import re
from datetime import date

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError
from laxcosim.inputs.table.headings import plain

_EPOCH = date(1970, 1, 1).toordinal()
# English first, then the starts of other western European names.
_MONTHS = (
    *("jan|ene|gen", "feb|fev", "mar|mrz|mrt|maa|mae", "apr|avr|abr", "may|mai|mei|maj|mag", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic|des"),
)
_NAME = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = re.compile(
    rf"""\d{{1,4}}([-/.])\ ?\d{{1,2}}\1\ ?\d{{1,4}}(?!\d) | \d{{4}}[年년]\ ?\d{{1,2}}[月월]
    | \d{{1,2}}(?:st|nd|rd|th)?[-/.\ ]*{_NAME}[-/.,\ ]*\d\d | \b{_NAME}[-/.\ ]+\d{{1,2}}(?:st|nd|rd|th)?\b
    | ^\d\d?/\d\d?\ +\d\d?:\d\d | ^(?:19|20)\d{{6}}[T\ _]\d\d""",
    re.VERBOSE | re.IGNORECASE,
)
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def looks_like_date(cell: str) -> bool:
    return (
        len(cell) < 100 and (found := _DATE.search(cell)) is not None and _is_weekday(cell[: found.start()])
    )


def read_dates(texts: list[str], order: str | None, heading: str) -> tuple[Floats, str]:
    """Days since 1970 for each distinct text, NaN where it is no date, and a word on the order found.

    Of the orders that read the most dates, the one that makes them consecutive days wins.
    """
    parts = [_parts(text) for text in texts]
    # With no year, as in EnergyPlus's tables, any year of the right length will do.
    year = 2000 if any(part[1] == (2, 29) for part in parts if part) else 2001
    dotted = any(re.search(r"\d\. ?\d+\.", text) for text in texts[:5])
    orders = [order] if order else ["dmy", "ymd"] if dotted else list(_ORDER_NAMES)
    readings = {one: np.array([_day(part, one, year) for part in parts]) for one in orders}
    most = max(np.isfinite(days).sum() for days in readings.values())
    readings = {one: days for one, days in readings.items() if np.isfinite(days).sum() == most}
    best, *others = sorted(readings, key=lambda one: _span(readings[one]))
    days = readings[best]
    rivals = [one for one in others if not np.array_equal(readings[one], days, equal_nan=True)]
    spread = _span(days)
    if rivals and not (2 * len(set(days)) > spread > 0 and _span(readings[rivals[0]]) > 5 * spread):
        at = int(np.nanargmax(np.abs(readings[rivals[0]] - days)))
        ways = [f"{_spell(readings[one][at])} (--date-order {one})" for one in (best, *rivals)]
        raise InputError(f"The date {texts[at].strip()!r} in {heading!r} is ambiguous: {' or '.join(ways)}.")
    return days, _ORDER_NAMES[best] if any(part and not part[0] for part in parts) else ""


def _is_weekday(text: str) -> bool:
    """Whether what precedes a date leaves it a date: nothing, a day's name or a time."""
    return bool(
        re.fullmatch(r"\W*(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|[\d:]+ ?(?:[ap]m)?)?\W*", text, re.I)
    )


def _parts(text: str) -> tuple[str, tuple[int, ...]] | None:
    """A date's numbers, with their order where its spelling fixes that."""
    words = re.findall(r"\d+|[a-z]+", plain(text))
    numbers = [word for word in words if word.isdecimal() and len(word) <= 8]
    named = [n + 1 for word in words for n, names in enumerate(_MONTHS) if re.match(names, word)]
    if named and len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return "ymd", (int(year), named[-1], int(day))
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) == 3:
        return "ymd" if len(numbers[0]) == 4 else "", tuple(map(int, numbers))
    return ("", tuple(map(int, numbers))) if len(numbers) == 2 and "/" in text else None


def _day(part: tuple[str, tuple[int, ...]] | None, order: str, any_year: int) -> float:
    if part is None:
        return np.nan
    order, numbers = part[0] or order, part[1]
    if len(numbers) == 2:
        order = order.replace("y", "")
    named = dict(zip(order, numbers, strict=True))
    year = named.get("y", any_year)
    year += 0 if year > 99 else 2000 if year < 70 else 1900
    try:
        return date(year, named["m"], named["d"]).toordinal() - _EPOCH if 1900 <= year <= 2200 else np.nan
    except ValueError:
        return np.nan


def _span(days: Floats) -> float:
    return float(np.nanmax(days) - np.nanmin(days)) if np.isfinite(days).any() else 0.0


def _spell(day: float) -> str:
    when = date.fromordinal(int(day) + _EPOCH)
    return f"{when.day} {when:%B %Y}"
