"""The ways in which a plain rule tells dear hours from cheap ones, and the words for each."""

from typing import Literal

import numpy as np

from laxcosim.control.prices import GridSignals
from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.clock import DAY_S

# peak: the hours more than halfway up from the day's mean price to its highest.
# high: the hours above the day's mean price.
# daily: in proportion, from the day's mean price to its highest.
# weekly: in proportion, between two fixed prices that are set anew each week.
# spikes: the same for the dearest hours alone, for a week whose dear hours fall on a few days.
Measure = Literal["peak", "high", "daily", "weekly", "spikes"]

# The shares of a week's hours that are cheaper than the two prices of each such measure. The upper one
# keeps a single spike from flattening the rest.
_WEEKLY_QUANTILES = {"weekly": (0.25, 0.9), "spikes": (0.7, 0.9)}
# Prices closer than this are the same.
_SAME = 1e-9


def dearness(grid: GridSignals, measure: Measure) -> Floats:
    """How dear each step is, from 0 to 1."""
    price = grid.rates.price
    low, high = _weekly_range(grid, measure) if measure in _WEEKLY_QUANTILES else _daily_range(grid)
    if measure in ("peak", "high"):
        return (price > ((low + high) / 2 if measure == "peak" else low) + _SAME).astype(float)
    return np.where(high - low > _SAME, np.clip((price - low) / np.maximum(high - low, _SAME), 0, 1), 0.0)


def dear_in_words(grid: GridSignals, measure: Measure, move: str) -> str:
    """A sentence that says when to make `move`: by the clock where the tariff allows, or else by price."""
    dear = dearness(grid, measure)
    if np.isin(dear, (0.0, 1.0)).all() and (hours := _clock_hours(grid, dear > 0)):
        return f"In the dear hours ({hours}), {move}."
    if measure == "high":
        return f"In the dear hours, when the price is over the day's mean, {move}."
    top = f"the day's highest (taken as at least {_usual_top(grid):.3g} per kWh)"
    if measure == "peak":
        return f"In the dear hours, when the price is over halfway from the day's mean to {top}, {move}."
    ends = ("the day's mean price", top)
    if measure in _WEEKLY_QUANTILES:
        low, high = _weekly_range(grid, measure)
        cheap, costly = (f"the {100 * one:g}th percentile" for one in _WEEKLY_QUANTILES[measure])
        ends = (f"{cheap} of the week's prices", costly)
        if not np.ptp(low) and not np.ptp(high):
            ends = (f"{low[0]:.3g} per kWh", f"{high[0]:.3g} per kWh or more")
    return f"In proportion to the price, from not at all at {ends[0]} to fully at {ends[1]}, {move}."


def _days(grid: GridSignals) -> Floats:
    return grid.rates.price.reshape(-1, DAY_S // grid.timeline.step_s)


def _usual_top(grid: GridSignals) -> float:
    return float(np.median(_days(grid).max(axis=1)))


def _daily_range(grid: GridSignals) -> tuple[Floats, Floats]:
    days = _days(grid)
    # A weekend with no peak rate is not dear, so a day is held against the run's usual top price too.
    top = np.maximum(days.max(axis=1), _usual_top(grid))
    return np.repeat(days.mean(axis=1), days.shape[1]), np.repeat(top, days.shape[1])


def _weekly_range(grid: GridSignals, measure: Measure) -> tuple[Floats, Floats]:
    """Days left over at the end join the last week."""
    days = _days(grid)
    weeks = np.split(days, range(7, len(days) - 6, 7))
    ranges = [np.quantile(week, _WEEKLY_QUANTILES[measure]) for week in weeks]
    low, high = np.repeat(ranges, [week.size for week in weeks], axis=0).T
    return low, high


def _clock_hours(grid: GridSignals, dear: Bools) -> str | None:
    """Such as "weekdays 14:00-19:00". None unless all weekdays are alike, and all weekend days too."""
    timeline, spans = grid.timeline, {}
    for name, days in (("weekdays", timeline.weekday < 5), ("weekends", timeline.weekday >= 5)):
        on_s, off_s = (np.unique(timeline.clock_s[days & which]) for which in (dear, ~dear))
        if len(np.intersect1d(on_s, off_s)):
            return None
        if len(on_s):
            runs = np.split(on_s, np.flatnonzero(np.diff(on_s) > timeline.step_s) + 1)
            spans[name] = " and ".join(f"{clock(run[0])}-{clock(run[-1] + timeline.step_s)}" for run in runs)
    if len(spans) == 2 and spans["weekdays"] == spans["weekends"]:
        return f"every day {spans['weekdays']}"
    return ", ".join(f"{name} {hours}" for name, hours in spans.items()) or None


def clock(seconds: int) -> str:
    """A time of day, such as 07:30."""
    return f"{seconds // 3600:02}:{seconds % 3600 // 60:02}"
