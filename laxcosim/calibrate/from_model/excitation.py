"""The experiment that calibration runs: the same days untouched, and with random setpoint steps."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from laxcosim.calibrate.from_model.side_by_side import side_by_side
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S, Period
from laxcosim.core.schedule import tightest
from laxcosim.errors import InputError, LaxcosimError
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Building, Plant, Setpoints
from laxcosim.plants.trace import Recorder, Trace, cut, record
from laxcosim.progress import Advance

# With a quarter held out, the fit sees two weekends and several changes of weather.
DAYS = 20
# Tried in turn where the weather file has no room for that many.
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
# Short beside the time that an engine takes for a day.
_WAIT_S = 0.01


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
    plant: Plant, seed: Sequence[int], advance: Advance, twin: Plant | None = None
) -> tuple[Experiment, float]:
    """Run the experiment, more gently if the plant fails. Also returns the size of the moves, 1 in full.

    With a `twin` of the plant, the excited run follows the untouched one at a day's distance, and gives the
    same readings.
    """
    recorder, per_day = Recorder(plant.steps), DAY_S // plant.step_s
    # The untouched run up to the end of each day. The other thread reads only these, and never the recorder.
    days: list[Trace] = []

    def untouched(advance: Advance) -> None:
        plant.reset()
        for step, reading in enumerate(plant.play([None] * plant.steps)):
            recorder.add(step, reading)
            if (step + 1) % per_day == 0:
                days.append(cut(recorder.trace, slice(step + 1)))
            advance(1 / plant.steps)

    def excited(on: Plant, size: float, advance: Advance) -> Trace | LaxcosimError:
        def commands() -> Iterator[Setpoints]:
            rng = np.random.default_rng(seed)
            shift_k, kind = random_moves(plant.steps, len(on.zones.names), plant.step_s, rng)
            for day in range(plant.steps // per_day):
                while len(days) <= day:
                    advance(0)
                    time.sleep(_WAIT_S)
                so_far, today = days[day], slice(day * per_day, (day + 1) * per_day)
                yield from map(Setpoints, *moved_setpoints(so_far, shift_k[today], kind[today], size))

        on.reset()
        coming = commands()
        try:
            return record(on, lambda _: next(coming), advance)
        except LaxcosimError as error:
            return error

    first = partial(excited, twin or plant, _SIZES[0])
    passes: list[Callable[[Advance], Any]] = [untouched, first]
    run = (side_by_side(passes, advance) if twin else [one(advance) for one in passes])[1]
    sizes = list(_SIZES)
    while isinstance(run, LaxcosimError):
        if len(sizes := sizes[1:]) == 0:
            raise type(run)(
                f"{run}\nThe model runs under its own thermostats, but fails in calibration even when their "
                f"setpoints move by {_SIZES[-1] * (_STEP_K + _OWN_STEP_K):.1f} K at most. "
                "Try other days with --start, or give a calibration with --rc."
            )
        run = excited(plant, sizes[0], lambda _: advance(0))
    return Experiment(recorder.trace, run), sizes[0]


def random_moves(steps: int, zones: int, step_s: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Each step's shift of the setpoints, and a number from 0 to 1 that picks the kind of the move.

    Zones mostly move together, as they will under one budget.
    """
    lengths = np.ceil(rng.uniform(*_MOVE_H, steps) * 3600 / step_s).astype(int)
    block = np.searchsorted(lengths.cumsum(), np.arange(steps), side="right")
    blocks = block[-1] + 1
    shift_k = rng.uniform(-_STEP_K, _STEP_K, (blocks, 1)) + rng.uniform(
        -_OWN_STEP_K, _OWN_STEP_K, (blocks, zones)
    )
    return shift_k[block], rng.random((blocks, 1))[block]


def moved_setpoints(so_far: Trace, shift_k: Floats, kind: Floats, size: float = 1.0) -> Setpoints:
    """The setpoints under `random_moves` for the last steps of an untouched run.

    Below a `size` of 1 the moves are smaller, and no zone may drift far from its untouched temperature.
    """
    untouched, shift_k = cut(so_far, slice(-len(shift_k), None)), size * shift_k
    in_use_c = tightest(so_far.heating_c), -tightest(-so_far.cooling_c)
    # Pushing past the temperature makes idle equipment run too.
    early, push = (kind < _EARLY_SHARE) & (size == 1), (kind > 1 - _PUSH_SHARE) & (size == 1)
    own = untouched.heating_c, untouched.cooling_c
    heating_c = np.where(early, in_use_c[0], own[0]) + shift_k
    cooling_c = np.where(early, in_use_c[1], own[1]) + shift_k
    pushed_c = untouched.temperature_c + shift_k
    heating_c = np.where(push & (shift_k > 0), np.maximum(heating_c, pushed_c), heating_c)
    cooling_c = np.where(push & (shift_k < 0), np.minimum(cooling_c, pushed_c), cooling_c)
    if size < 1:
        reach_k = size * (_STEP_K + _OWN_STEP_K)
        heating_c = np.maximum(heating_c, np.minimum(untouched.temperature_c, in_use_c[0]) - reach_k)
        cooling_c = np.minimum(cooling_c, np.maximum(untouched.temperature_c, in_use_c[1]) + reach_k)
    heating_c = np.where(own[0] > NO_HEATING_C, _sane(heating_c, own[0]), NO_HEATING_C)
    cooling_c = np.where(own[1] < NO_COOLING_C, _sane(cooling_c, own[1]), NO_COOLING_C)
    overlap_k = np.maximum(heating_c - cooling_c + np.clip(own[1] - own[0], 0, _LEAST_GAP_K), 0)
    # The side that did not move towards the other gives way, unless that would take it out of range.
    lowered_k = np.minimum(overlap_k * (shift_k < 0), heating_c - np.minimum(own[0], _SANE_C[0]))
    return Setpoints(heating_c - lowered_k, cooling_c + overlap_k - lowered_k)


def _sane(moved_c: Floats, own_c: Floats) -> Floats:
    return np.clip(moved_c, np.minimum(own_c, _SANE_C[0]), np.maximum(own_c, _SANE_C[1]))
