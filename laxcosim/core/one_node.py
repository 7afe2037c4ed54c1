"""The laxity of the paper's zones, which have one node and no free gains, in any number.

Where the preferred range never moves, and full power holds the band's edge in the day's worst weather,
laxity is the time that the air takes to get to that edge. Any other zone goes to `deadline.laxity`, the plain
statement.
"""

from math import exp, expm1, inf, log, nan
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.compiled import compiled, inlined
from laxcosim.core.deadline import HORIZON_H, laxity
from laxcosim.core.machine import on_all_cores

# The zones that a thread takes at once.
_PART = 2**16
# Equipment with no limit is taken to settle this far from outdoors.
_MOST_LIFT_K = 1e12


class OneNodeZones(NamedTuple):
    """Each array has zones on its last axis, or one value there for all of them."""

    now_c: Floats
    a_per_h: Floats
    b_k_per_kwh: Floats
    heating_kw: Floats
    cooling_kw: Floats
    # Steps × zones. The last row holds for the rest of the day.
    heating_c: Floats
    cooling_c: Floats


def laxities_h(zones: OneNodeZones, outdoor_c: Floats, band_k: float, step_h: float) -> Floats:
    """Each zone's laxity, over the steps of the forecast `outdoor_c`."""
    found_h = np.empty(len(zones.now_c))
    on_all_cores(
        lambda first, end: _fill(zones, outdoor_c, band_k, step_h, first, end, found_h), len(found_h), _PART
    )
    return found_h


@compiled
def _fill(
    zones: OneNodeZones,
    outdoor_c: Floats,
    band_k: float,
    step_h: float,
    first: int,
    end: int,
    found_h: Floats,
) -> None:
    series, extremes_c = np.zeros((3, len(outdoor_c) + 1)), (outdoor_c.min(), outdoor_c.max())
    for zone in range(first, end):
        a_per_h, least = _own(zones.a_per_h, zone), float(len(outdoor_c))
        rate, k_per_kw = a_per_h * step_h, _own(zones.b_k_per_kwh, zone) / a_per_h
        for side in range(2):
            sign, edges_c = (-1.0, zones.cooling_c) if side else (1.0, zones.heating_c)
            lift_k = min(k_per_kw * _own(zones.cooling_kw if side else zones.heating_kw, zone), _MOST_LIFT_K)
            column, now_c = min(zone, edges_c.shape[1] - 1), sign * zones.now_c[zone]
            needed_c, worst_c, found = sign * edges_c[0, column] - band_k, sign * extremes_c[side], nan
            if len(edges_c) == 1:
                course = now_c, rate, sign, outdoor_c, extremes_c[0] == extremes_c[1]
                if now_c < needed_c:
                    found = -_steps_to(needed_c, course, lift_k, inf, len(outdoor_c))
                elif worst_c >= needed_c:
                    continue
                elif worst_c + lift_k >= needed_c:
                    found = _steps_to(needed_c, course, 0.0, lift_k, least)
            if found != found:
                _fill_series(now_c, rate, sign, outdoor_c, lift_k, edges_c[:, column], series)
                found = laxity(now_c, series[0, :-1], series[1], series[2, :-1], band_k)
            least = min(least, found)
        found_h[zone] = max(min(step_h * least, HORIZON_H), -HORIZON_H)


@inlined
def _own(values: Floats, zone: int) -> float:
    return float(values[min(zone, len(values) - 1)])


@inlined
def _steps_to(
    needed_c: float,
    course: tuple[float, float, float, Floats, bool],
    on_k: float,
    full_k: float,
    enough: float,
) -> float:
    """When air whose equipment lifts it by `on_k` crosses `needed_c`, or any time that is late `enough`.

    It is earlier by as much as a step that lifts it by `full_k` needs to make up for the last fall.
    """
    before_c, rate, sign, outdoor_c, is_steady = course
    way, step = 1.0 if before_c < needed_c else -1.0, 0
    if is_steady:
        # In steady weather the course is one exponential, so the whole steps can be skipped.
        settled_c = sign * outdoor_c[0] + on_k
        if way * (settled_c - needed_c) <= 0:
            return float(len(outdoor_c))
        step = int(min(log((before_c - settled_c) / (needed_c - settled_c)) / rate, len(outdoor_c)))
        before_c += (settled_c - before_c) * (1 - exp(-rate * step))
    closed = -expm1(-rate)
    while step < enough:
        after_c = before_c + (sign * outdoor_c[step] + on_k - before_c) * closed
        before_c, moved_k, step = after_c, way * (after_c - before_c), step + 1
        if way * (after_c - needed_c) > 0:
            return step - way * (after_c - needed_c) / min(moved_k, full_k * closed)
    return float(len(outdoor_c))


@inlined
def _fill_series(
    now_c: float, rate: float, sign: float, outdoor_c: Floats, lift_k: float, edges_c: Floats, series: Floats
) -> None:
    """Write the arguments of `deadline.laxity`: the free course, the rise and the edge."""
    closed, rise_k = -expm1(-rate), 0.0
    for step in range(len(outdoor_c)):
        now_c += (sign * outdoor_c[step] - now_c) * closed
        rise_k += (lift_k - rise_k) * closed
        series[0, step], series[1, step + 1] = now_c, rise_k
        series[2, step] = sign * edges_c[min(step, len(edges_c) - 1)]
