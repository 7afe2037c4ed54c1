"""Times written as plain numbers: Unix time, a spreadsheet's day count, packed dates or elapsed time."""

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S
from laxcosim.errors import InputError
from laxcosim.inputs.table.headings import plain, unit_texts
from laxcosim.inputs.table.numbers import read_numbers, unit_in_cells
from laxcosim.inputs.table.table import Table
from laxcosim.inputs.table.units import SECONDS

_SPREADSHEET_1970 = 25_569
# So short a table lists events, whose steps say nothing.
_FEW_ROWS = 48
_PACKED = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


def numeric_time(table: Table, heading: str, *, with_hours: bool) -> tuple[Floats, str]:
    """Seconds, and the kind of time that the column holds. `with_hours`: another column adds them."""
    values = read_numbers(table, heading)
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < 2 and not (with_hours and len(distinct)):
        raise InputError(f"The times in {heading!r} never change. Name the time column with --time.")
    low, step = distinct[0], float(np.median(np.diff(distinct))) if len(distinct) > 1 else 1.0
    if given := table.options.time_unit:
        if plain(given) not in SECONDS:
            raise InputError(f"--time-unit {given!r} is not known. Use s, min, h or d.")
        return values * SECONDS[plain(given)], f"elapsed, in {given}"
    if (packed := _packed(values, distinct)) is not None:
        return packed, "dates as digits"
    for per_second in (1, 1e3, 1e6, 1e9):
        if low / per_second > 3e8 and distinct[-1] / per_second < 7e9:
            return values / per_second, "Unix time"
    texts = [*unit_texts(heading), plain(heading), plain(unit_in_cells(table, heading))]
    if unit := next((text for text in texts if text in SECONDS), None):
        return values * SECONDS[unit], f"elapsed, in {unit}"
    if low > 29_000 and distinct[-1] < 80_000 and (step < 0.5 or with_hours or len(distinct) < _FEW_ROWS):
        return np.round((values - _SPREADSHEET_1970) * DAY_S), "a spreadsheet's day count"
    if unit := _usual_unit(step):
        return values * SECONDS[unit], f"elapsed, in {unit} to judge by its step of {step:g}"
    raise InputError(
        f"The time in {heading!r} goes up by {step:g}, with no unit. Give --time-unit s, min, h or d."
    )


def _packed(values: Floats, distinct: Floats) -> Floats | None:
    first = f"{distinct[0]:.0f}"
    if len(first) not in _PACKED or not "1980" <= first[:4] <= "2100":
        return None
    dates = pd.to_datetime([f"{one:.0f}" for one in distinct], format=_PACKED[len(first)], errors="coerce")
    if dates.isna().any():
        return None
    return np.interp(values, distinct, (dates - pd.Timestamp(0)).total_seconds())


def _usual_unit(step: float) -> str | None:
    """The only unit in which this step is one that loggers use."""
    if step >= 59:
        return "seconds"
    usual_min = np.array([1, 2, 3, 5, 6, 10, 15, 20, 30, 60])
    fits = [
        unit
        for unit in ("hours", "days")
        if np.isclose(step * SECONDS[unit] / 60, usual_min, rtol=0.02).any()
    ]
    return fits[0] if len(fits) == 1 and step < 0.9 else None
