"""The experiment that calibration runs: the same days untouched, and with random setpoint steps."""

from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import Period
from laxcosim.core.schedule import tightest
from laxcosim.errors import InputError
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Building, Plant, Setpoints
from laxcosim.plants.trace import Trace, record
from laxcosim.progress import Advance

# With a quarter held out, the fit sees two weekends and several changes of weather.
DAYS = 20
_FEWER_DAYS = (12, 6, 3)
# A run longer than this sees more than one season, and so must its calibration.
_SEASON_DAYS = 90
_STEP_K = 2.0
_OWN_STEP_K = 0.7
_LEAST_GAP_K = 0.5


class Experiment(NamedTuple):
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


def excite(plant: Plant, rng: np.random.Generator, advance: Advance | None = None) -> Experiment:
    untouched = record(plant, advance=advance)
    heating_c, cooling_c = _random_setpoints(untouched, plant.step_s, rng)
    return Experiment(untouched, record(plant, lambda t: Setpoints(heating_c[t], cooling_c[t]), advance))


def _random_setpoints(untouched: Trace, step_s: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Moves of the kind that control makes. Zones mostly move together, as they will under one budget."""
    steps, zones = untouched.temperature_c.shape
    lengths = np.ceil(rng.uniform(0.5, 4.0, steps) * 3600 / step_s).astype(int)
    block = np.searchsorted(lengths.cumsum(), np.arange(steps), side="right")
    blocks = block[-1] + 1
    shift_k = rng.uniform(-_STEP_K, _STEP_K, (blocks, 1)) + rng.uniform(
        -_OWN_STEP_K, _OWN_STEP_K, (blocks, zones)
    )
    shift_k, kind = shift_k[block], rng.random((blocks, 1))[block]
    # Some blocks end a setback early. Some push past the temperature, so that idle equipment runs too.
    early, push = kind < 0.2, kind > 0.85
    own = untouched.heating_c, untouched.cooling_c
    heating_c = np.where(early, tightest(own[0]), own[0]) + shift_k
    cooling_c = np.where(early, -tightest(-own[1]), own[1]) + shift_k
    pushed_c = untouched.temperature_c + shift_k
    heating_c = np.where(push & (shift_k > 0), np.maximum(heating_c, pushed_c), heating_c)
    cooling_c = np.where(push & (shift_k < 0), np.minimum(cooling_c, pushed_c), cooling_c)
    heating_c = np.where(own[0] > NO_HEATING_C, heating_c, NO_HEATING_C)
    cooling_c = np.where(own[1] < NO_COOLING_C, cooling_c, NO_COOLING_C)
    overlap_k = np.maximum(heating_c - cooling_c + np.clip(own[1] - own[0], 0, _LEAST_GAP_K), 0)
    return heating_c - overlap_k * (shift_k < 0), cooling_c + overlap_k * (shift_k >= 0)
