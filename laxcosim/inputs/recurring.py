"""Times that recur on the building's wall clock, such as `weekdays jun-sep 16:00-19:00`."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from laxcosim.core.arrays import Bools
from laxcosim.core.clock import Timeline
from laxcosim.errors import InputError, suggest
from laxcosim.inputs.hours import DAY_MIN, RANGE, Hours, has_minute, parse_hours
from laxcosim.inputs.tariffs.calendar_names import DAYS, MONTHS, parse_days, parse_months

_HOURS = re.compile(rf"(?<![\w:.]){RANGE.pattern}(?:\s*,\s*{RANGE.pattern})*(?![\w:])")
# Months in numbers look like hours, so they need the word before them.
_NUMBERED_MONTHS = re.compile(r"\bmonths?\s*=?\s*\[?(\d\d?(?:\s*[-,]\s*\d\d?)*)\]?(?![\d:])")
_FILLERS = {"on", "in", "from", "and", "every", "day", "days", "month", "months", "hours"}
_EXAMPLE = 'Write it like "weekdays 16:00-19:00" or "mon-sat jun-sep 06:00-09:00,17:00-20:00".'


@dataclass(frozen=True)
class Recurring:
    """Hours of the wall clock on some days of the week (0 is Monday) in some months (1 is January)."""

    hours: Hours = ((0, DAY_MIN),)
    days: tuple[int, ...] = tuple(range(7))
    months: tuple[int, ...] = tuple(range(1, 13))

    def covers(self, timeline: Timeline, after_s: int = 0) -> Bools:
        """The steps that lie in these times, `after_s` past their start."""
        dated = np.isin(timeline.weekday, self.days) & np.isin(timeline.month, self.months)
        return dated & has_minute(self.hours, (timeline.clock_s + after_s) // 60 % DAY_MIN)


def parse_recurring(text: str) -> tuple[Recurring, ...]:
    """Days, months and hours in any order, each optional. Semicolons separate several such sets."""
    parts = [_parse_set(part, text) for part in str(text).lower().split(";")]
    if len({(part.days, part.months) == (Recurring.days, Recurring.months) for part in parts}) > 1:
        raise InputError(
            f"In {text!r}, only some of the parts between semicolons name their days or months.\n"
            "Name them in each part, or put commas between hours that share them."
        )
    return tuple(parts)


def recurring_mask(times: tuple[Recurring, ...], timeline: Timeline) -> Bools:
    """The steps that start within any of these times."""
    return np.any([one.covers(timeline) for one in times], axis=0)


def _parse_set(part: str, text: str) -> Recurring:
    months = [month for found in _NUMBERED_MONTHS.findall(part) for month in parse_months(found)]
    part = _NUMBERED_MONTHS.sub(" ", part)
    spans = [found[0] for found in _HOURS.finditer(part)]
    if len(spans) > 1:
        raise InputError(
            f"{text!r} has hours in more than one place.\nPut commas between hours on the same days, and "
            'semicolons between sets, as in "weekdays 16-19; sat 10-12". Write months by name.'
        )
    days: list[int] = []
    names = re.sub(r"\s*[-–—]\s*|\s+to\s+", "-", _HOURS.sub(" ", part))
    for word in re.findall(r"[^\s,=]+", names):
        if found := _read(parse_days, word):
            days += found
        elif not word[0].isdigit() and (found := _read(parse_months, word)):
            months += found
        elif word not in _FILLERS:
            hint = suggest(word, [*DAYS, *MONTHS, "weekdays", "weekends"])
            raise InputError(f"Can't read {word!r} in {text!r} as days, months or hours.{hint}\n{_EXAMPLE}")
    if not (spans or days or months):
        raise InputError(f"{text!r} names no days, months or hours.\n{_EXAMPLE}")
    return Recurring(
        parse_hours(spans[0]) if spans else Recurring.hours,
        tuple(sorted(set(days))) or Recurring.days,
        tuple(sorted(set(months))) or Recurring.months,
    )


def _read(parse: Callable[[object], list[int]], word: str) -> list[int]:
    with suppress(InputError):
        return parse(word)
    return []
