"""The experiment that calibration runs: the same days untouched, and with random setpoint steps."""

from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import Period
from laxcosim.core.schedule import tightest
from laxcosim.errors import InputError, LaxcosimError
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Building, Plant, Setpoints
from laxcosim.plants.trace import Trace, record
from laxcosim.progress import Advance

# With a quarter held out, the fit sees two weekends and several changes of weather.
DAYS = 20
_FEWER_DAYS = (12, 6, 3)
# A run longer than this sees more than one season, and so must its calibration.
_SEASON_DAYS = 90
# All zones' setpoints move by up to the first of these, a little more than the default band, and each
# zone's by up to the second on top of that. A move lasts between these hours.
_STEP_K, _OWN_STEP_K = 2.0, 0.7
_MOVE_H = (0.5, 4.0)
# The shares of the moves that end a setback early, and that push past the temperature.
_EARLY_SHARE, _PUSH_SHARE = 0.2, 0.15
# Proportional thermostats heat and cool at once if their setpoints come closer than this.
_LEAST_GAP_K = 2.0
# No move takes a setpoint out of this range, or further out than the model has it: water must not freeze.
_SANE_C = (8.0, 35.0)
# The sizes of the moves in turn, while the plant fails under them.
_SIZES = (1.0, 0.5, 0.2)


class Experiment(NamedTuple):
    """A pair of runs over the same days."""

    untouched: Trace
    excited: Trace


def choose_periods(building: Building, scored: Period) -> list[Period]:
    """Days next to the scored ones, else as near as the weather allows; among them only as a last resort."""
    for days in (DAYS, *_FEWER_DAYS):
        before = Period(scored.start - timedelta(days), days)
        after = Period(scored.last + timedelta(1), days)
        # Not every weather file or FMU carries on past New Year.
        beside = [one for one in (before, after) if one.start.year == one.last.year == scored.start.year]
        usable = [period for period in beside if _runs(building, period)]
        if scored.days > _SEASON_DAYS:
            return _seasons(building, scored, usable)
        if usable:
            return usable[:1]
    return [Period(scored.start, min(scored.days, DAYS))]


def _seasons(building: Building, scored: Period, beside: list[Period]) -> list[Period]:
    """Midwinter and midsummer where the run has them; otherwise the days on both sides of it."""
    years = range(scored.start.year, scored.last.year + 1)
    extremes = [[Period(date(year, month, 10), DAYS) for year in years] for month in (1, 7)]
    inside = [[one for one in season if one.overlaps(scored) and _runs(building, one)] for season in extremes]
    if all(inside):
        return [season[0] for season in inside]
    return beside + [season[0] for season in inside if season][: 2 - len(beside)] or [
        Period(scored.start, DAYS)
    ]


def _runs(building: Building, period: Period) -> bool:
    with suppress(InputError):
        building.check_period(period)
        return True
    return False


def excite(
    plant: Plant, rng: np.random.Generator, advance: Advance | None = None
) -> tuple[Experiment, float]:
    """Run the experiment, more gently if the plant fails. Also returns the size of the moves, 1 in full."""
    untouched = record(plant, advance=advance)
    for size in _SIZES:
        commands = list(map(Setpoints, *random_setpoints(untouched, plant.step_s, rng, size)))
        try:
            excited = record(plant, commands.__getitem__, advance)
        except LaxcosimError as error:
            failure = error
        else:
            return Experiment(untouched, excited), size
    raise type(failure)(
        f"{failure}\nThe model runs under its own thermostats, but fails in calibration even when their "
        f"setpoints move by {_SIZES[-1] * (_STEP_K + _OWN_STEP_K):.1f} K at most. "
        "Try other days with --start, or give a calibration with --rc."
    )


def random_setpoints(untouched: Trace, step_s: int, rng: np.random.Generator, size: float = 1.0) -> Setpoints:
    """Moves of the kind that control makes. Zones mostly move together, as they will under one budget.

    Below a `size` of 1 the moves are smaller, and no zone may drift far from its untouched temperature.
    """
    steps, zones = untouched.temperature_c.shape
    lengths = np.ceil(rng.uniform(*_MOVE_H, steps) * 3600 / step_s).astype(int)
    block = np.searchsorted(lengths.cumsum(), np.arange(steps), side="right")
    blocks = block[-1] + 1
    shift_k = rng.uniform(-_STEP_K, _STEP_K, (blocks, 1)) + rng.uniform(
        -_OWN_STEP_K, _OWN_STEP_K, (blocks, zones)
    )
    shift_k, kind = size * shift_k[block], rng.random((blocks, 1))[block]
    # Pushing past the temperature makes idle equipment run too.
    early, push = (kind < _EARLY_SHARE) & (size == 1), (kind > 1 - _PUSH_SHARE) & (size == 1)
    own = untouched.heating_c, untouched.cooling_c
    heating_c = np.where(early, tightest(own[0]), own[0]) + shift_k
    cooling_c = np.where(early, -tightest(-own[1]), own[1]) + shift_k
    pushed_c = untouched.temperature_c + shift_k
    heating_c = np.where(push & (shift_k > 0), np.maximum(heating_c, pushed_c), heating_c)
    cooling_c = np.where(push & (shift_k < 0), np.minimum(cooling_c, pushed_c), cooling_c)
    if size < 1:
        reach_k = size * (_STEP_K + _OWN_STEP_K)
        heating_c = np.maximum(heating_c, np.minimum(untouched.temperature_c, tightest(own[0])) - reach_k)
        cooling_c = np.minimum(cooling_c, np.maximum(untouched.temperature_c, -tightest(-own[1])) + reach_k)
    heating_c = np.where(own[0] > NO_HEATING_C, _sane(heating_c, own[0]), NO_HEATING_C)
    cooling_c = np.where(own[1] < NO_COOLING_C, _sane(cooling_c, own[1]), NO_COOLING_C)
    overlap_k = np.maximum(heating_c - cooling_c + np.clip(own[1] - own[0], 0, _LEAST_GAP_K), 0)
    # The side that did not move towards the other gives way, unless that would take it out of range.
    lowered_k = np.minimum(overlap_k * (shift_k < 0), heating_c - np.minimum(own[0], _SANE_C[0]))
    return Setpoints(heating_c - lowered_k, cooling_c + overlap_k - lowered_k)


def _sane(moved_c: Floats, own_c: Floats) -> Floats:
    return np.clip(moved_c, np.minimum(own_c, _SANE_C[0]), np.maximum(own_c, _SANE_C[1]))
