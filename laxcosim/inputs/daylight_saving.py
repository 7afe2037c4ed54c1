"""The days of daylight saving, as EnergyPlus's models and weather files write them."""

import re
from datetime import date, timedelta

from laxcosim.core.clock import DaylightSaving, YearlyDay
from laxcosim.inputs.tariffs.calendar_names import DAYS, MONTHS

_MONTHS, _DAYS = ([name[:3] for name in names] for names in (MONTHS, DAYS))


def parse_daylight_saving(first: str, last: str) -> DaylightSaving | None:
    """From days such as `2nd Sunday in March`, `3/12` or `12 March`. None unless both are days."""
    days = _yearly_day(first), _yearly_day(last)
    return DaylightSaving(days[0], days[1]) if days[0] and days[1] else None


def weather_daylight_saving(epw_text: str) -> DaylightSaving | None:
    """What the header of an EPW file says, if anything."""
    found = re.search(r"^HOLIDAY[^,]*,[^,]*,([^,]*),([^,\n]*)", epw_text[:50_000], re.MULTILINE | re.I)
    return parse_daylight_saving(found[1], found[2]) if found else None


def _yearly_day(text: str) -> YearlyDay | None:
    words = [word[:3] for word in re.findall(r"[a-z]+", text.lower())]
    numbers = [int(number) for number in re.findall(r"\d{1,4}", text)]
    months = [_MONTHS.index(word) + 1 for word in words if word in _MONTHS]
    weekdays = [_DAYS.index(word) for word in words if word in _DAYS]
    if months and weekdays and ("las" in words or (numbers and 1 <= numbers[0] <= 5)):
        return YearlyDay(months[0], -1 if "las" in words else numbers[0], weekdays[0])
    parts = [*months[:1], *numbers]
    if len(parts) == 1 and not months and 1 <= parts[0] <= 365:
        day = date(2001, 1, 1) + timedelta(days=parts[0] - 1)
        return YearlyDay(day.month, day.day)
    is_date = len(parts) >= 2 and not weekdays and 1 <= parts[0] <= 12 and 1 <= parts[1] <= 31
    return YearlyDay(parts[0], parts[1]) if is_date else None
