"""The method as plain functions on arrays or lists: the RC step, laxity, aggregation and least laxity first.

Zones lie on the last axis. Temperatures are in °C, power in kW and time in hours. A zone here is the paper's:

    dx/dt = a (outdoor - x) + b u

with u between minus its cooling power and its heating power. `laxity_h` is the laxity of `laxcosim.run`,
where the zones have up to three nodes and free gains. docs/method.md walks through both.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from laxcosim.core import deadline, dispatch, levelling, one_node, rc
from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError

__all__ = ["Aggregate", "aggregate", "laxity_h", "least_laxity_first", "rc_step"]

# From this many requests, least laxity first does without sorting them, which takes a second to compile.
_MANY = 10_000


class Aggregate(NamedTuple):
    """All that the controller learns of the zones, whatever their number."""

    laxity_sum_h: Floats
    request_kw: Floats


def rc_step(
    temperature_c: ArrayLike,
    power_kw: ArrayLike,
    outdoor_c: ArrayLike,
    a_per_h: ArrayLike,
    b_k_per_kwh: ArrayLike,
    step_h: float,
) -> Floats:
    """The temperatures after a step of constant power, exactly. Cooling power is negative."""
    given = _numbers(temperature_c=temperature_c, power_kw=power_kw, outdoor_c=outdoor_c)
    x_c, u_kw, outside_c, a, b = _alike(*given, *_positive(a_per_h=a_per_h, b_k_per_kwh=b_k_per_kwh))
    _positive(step_h=step_h)
    return rc.step(x_c, u_kw, outside_c, a, b, step_h)


def laxity_h(
    temperature_c: ArrayLike,
    outdoor_c: ArrayLike,
    *,
    heating_c: ArrayLike,
    cooling_c: ArrayLike,
    a_per_h: ArrayLike,
    b_k_per_kwh: ArrayLike,
    heating_kw: ArrayLike,
    cooling_kw: ArrayLike,
    band_k: float = 1.5,
    step_h: float = 0.25,
) -> Floats:
    """How long each zone's heating and cooling could stay off, at most 24 hours.

    Full power from then on still keeps the zone within `band_k` of its preferred range, and brings it to that
    range when a setback ends. Outside the band, it is minus the time that full power takes to get back.

    `outdoor_c` is a number, or a forecast with a value for each coming step. The preferred range,
    `heating_c` to `cooling_c`, is a number, a value for each zone, or a schedule of steps × zones. A forecast
    or schedule that is shorter than 24 hours holds its last value.
    """
    given = _positive(a_per_h=a_per_h, b_k_per_kwh=b_k_per_kwh, step_h=step_h)
    powers = _positive(zero=True, heating_kw=heating_kw, cooling_kw=cooling_kw, band_k=band_k)
    each = *given[:2], *powers[:2]
    now_c = _alike(*_numbers(temperature_c=temperature_c), *each)[0]
    steps = max(round(deadline.HORIZON_H / step_h), 1)
    outside_c, *range_c = _numbers(outdoor_c=outdoor_c, heating_c=heating_c, cooling_c=cooling_c)
    zones = one_node.OneNodeZones(
        _plain(now_c).ravel(),
        *(_plain(one if one.size == 1 else _alike(one, now_c)[0]).ravel() for one in each),
        *(_schedule(one, now_c.size, steps) for one in range_c),
    )
    outside_c = _schedule(outside_c.reshape(-1, 1), 1, steps).take(range(steps), mode="clip")
    return one_node.laxities_h(zones, outside_c, float(band_k), float(step_h)).reshape(now_c.shape)


def aggregate(laxity_h: ArrayLike, request_kw: ArrayLike) -> Aggregate:
    """The paper's abstraction: the zones' summed laxity, beside the power that they ask for in all."""
    laxities, requests = _alike(*map(np.atleast_1d, _numbers(laxity_h=laxity_h, request_kw=request_kw)))
    return Aggregate(laxities.sum(axis=-1), abs(requests).sum(axis=-1))


def least_laxity_first(
    laxity_h: ArrayLike, request_kw: ArrayLike, budget_kw: ArrayLike, gain_h: ArrayLike | None = None
) -> Floats:
    """Each zone's share of the budget. Requests for cooling are negative, and so are their shares.

    By default this is the paper's Algorithm 1, which serves whole requests in turn. With `gain_h`, the laxity
    that each zone gains if its request is served, it is the smoothed form that `laxcosim.run` uses: the least
    laxities rise to one level.
    """
    laxities, requests = _alike(*map(np.atleast_1d, _numbers(laxity_h=laxity_h, request_kw=request_kw)))
    [budget] = _positive(zero=True, budget_kw=budget_kw)
    is_one_queue = laxities.ndim == 1 and not budget.ndim and len(laxities) >= _MANY
    if gain_h is None and is_one_queue:
        return dispatch.serve_many(_plain(laxities), _plain(requests), float(budget))
    if gain_h is None:
        return dispatch.algorithm_1(laxities, requests, budget)
    gains = _alike(*_positive(zero=True, gain_h=gain_h), laxities)[0]
    if not np.isfinite(laxities.sum() + gains.sum()):
        raise InputError("With gain_h, laxity_h and gain_h must be finite.")
    if is_one_queue:
        laxities, gains, asked_kw = (_plain(one)[None] for one in (laxities, gains, abs(requests)))
        served_kw = levelling.level_tiers(laxities, gains, asked_kw, budget)[0][0]
    else:
        served_kw = levelling.level(laxities, gains, abs(requests), budget)[0]
    return np.copysign(served_kw, requests)


def _schedule(values: Floats, zones: int, steps: int) -> Floats:
    """Steps × zones, with one row or one column where that stands for all."""
    rows = np.atleast_2d(values)[:steps]
    if rows.ndim > 2 or not len(rows) or rows.shape[1] not in (1, zones):
        raise InputError(
            f"A forecast or schedule of the shape {values.shape} and {zones:,} zones don't match.\n"
            "Give a number, a value for each zone, or steps × zones."
        )
    return _plain(rows[:1] if (rows[1:] == rows[0]).all() else rows)


def _plain(array: Floats) -> Floats:
    """As compiled code takes it."""
    return array if array.flags.owndata and array.flags.carray else array.copy()


def _numbers(**given: ArrayLike) -> list[Floats]:
    arrays = []
    for name, value in given.items():
        try:
            arrays.append(np.asarray(value, dtype=float))
        except (TypeError, ValueError):
            raise InputError(f"{name} is not a number or a regular array of numbers.") from None
        if np.isnan(arrays[-1].min(initial=0.0)):
            raise InputError(f"{name} holds NaN.")
    return arrays


def _positive(*, zero: bool = False, **given: ArrayLike) -> list[Floats]:
    arrays = _numbers(**given)
    for name, array in zip(given, arrays, strict=True):
        if (array < 0 if zero else array <= 0).any():
            raise InputError(f"{name} must be {'zero or more' if zero else 'positive'}.")
    return arrays


def _alike(*arrays: Floats) -> list[Floats]:
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(
            f"Arrays of the shapes {shapes} don't match.\nGive one value, or one for each zone."
        ) from None
