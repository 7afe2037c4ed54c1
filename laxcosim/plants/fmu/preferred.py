"""A zone's preferred range: two temperatures, two of the FMU's variables, or a schedule."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError
from laxcosim.inputs.hours import Hours, parse_hours, within
from laxcosim.inputs.tariffs.calendar_names import parse_days, parse_months
from laxcosim.plants.fmu.entries import Entries, is_number

_PLAUSIBLE_C = (-30.0, 55.0)


@dataclass(frozen=True)
class Span:
    value_c: float
    hours: Hours
    days: tuple[int, ...]
    months: tuple[int, ...]


# A variable's name, or spans of which a later one wins.
Edge = str | tuple[Span, ...]


def parse_preferred(value: Any) -> tuple[Edge, Edge]:
    if isinstance(value, list) and value and all(isinstance(entry, dict) for entry in value):
        if {key.lower() for key in value[0]} & {"hours", "days", "months"}:
            raise InputError(
                "The first entry of a preferred schedule holds at all other times.\n"
                "Begin with one that has only a range, such as { range = [16, 28] }."
            )
        lower, upper = zip(*map(_spans, value), strict=True)
        return lower, upper
    low, high = _pair([value, value] if is_number(value) else value, names=True)
    return _always(low), _always(high)


def schedule_c(spans: tuple[Span, ...], wall: pd.DatetimeIndex) -> Floats:
    values_c = np.full(len(wall), spans[0].value_c)
    for span in spans[1:]:
        dated = wall.day_of_week.isin(span.days) & wall.month.isin(span.months)
        values_c[within(span.hours, wall) & dated] = span.value_c
    return values_c


def _always(edge: float | str) -> Edge:
    return edge if isinstance(edge, str) else (Span(edge, (), (), ()),)


def _spans(table: dict[str, Any]) -> tuple[Span, Span]:
    entries = Entries(table, ("range", "hours", "days", "months"))
    low_c, high_c = _pair(entries.get("range"), names=False)
    hours = parse_hours(",".join(entries.names("hours")) or "00:00-24:00")
    days, months = parse_days(entries.get("days", "all")), parse_months(entries.get("months", "all"))
    return Span(low_c, hours, tuple(days), tuple(months)), Span(high_c, hours, tuple(days), tuple(months))


def _pair(value: Any, *, names: bool) -> list[Any]:
    pair = value if isinstance(value, list) else []
    if len(pair) != 2 or not all(is_number(edge) or (names and isinstance(edge, str)) for edge in pair):
        raise InputError(f"Can't read {value!r} as a preferred range.\nWrite it in °C, as [21.0, 24.0].")
    numbers = [edge for edge in pair if is_number(edge)]
    if not all(_PLAUSIBLE_C[0] <= edge <= _PLAUSIBLE_C[1] for edge in numbers):
        raise InputError(f"The preferred range {value} is plainly in the wrong unit.\nWrite it in °C.")
    if numbers != sorted(numbers):
        raise InputError(f"The preferred range {value} is upside down.\nPut the lower edge first.")
    return [float(edge) if is_number(edge) else edge for edge in pair]
