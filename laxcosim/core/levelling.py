"""Smoothed least-laxity-first: share power so that the least laxities rise to one level.

Serving zones all or nothing swings a fast air node by several kelvin. Here a request's laxity after the
step rises in proportion to its power, and the budget fills the lowest first, as water fills a basin.

`level` is the plain statement, by sorting. `level_tiers` gives the same in linear time.
"""

import numpy as np

from laxcosim.core.arrays import Floats, Values
from laxcosim.core.compiled import compiled, compiled_in_place

# Keeps the slope finite for a request whose laxity hardly responds to power.
_LEAST_GAIN = 1e-6
# The search ends once it spends the budget to within this share.
_ERROR, _MOST_TRIES = 1e-10, 200


def level(laxity: Floats, gain: Floats, power_kw: Floats, budget_kw: Values) -> tuple[Floats, Floats]:
    """Each request's power, and the laxity level that spends the budget.

    Requests lie on the last axis. The level is +inf where all are served, and -inf where the budget is
    spent before any is.
    """
    budget = np.asarray(budget_kw, dtype=float)[..., None]
    gain = np.maximum(gain, _LEAST_GAIN)
    slope = power_kw / gain
    # Power spent is piecewise linear in the level, with a knot where each request starts and ends.
    knots = np.concatenate((laxity, laxity + gain), axis=-1)
    order = knots.argsort(axis=-1)
    knots = np.take_along_axis(knots, order, axis=-1)
    slopes = np.take_along_axis(np.concatenate((slope, -slope), axis=-1), order, axis=-1).cumsum(axis=-1)
    widths = knots[..., 1:] - knots[..., :-1]
    costs = np.maximum(slopes[..., :-1] * widths, 1e-300)
    left = np.minimum(np.maximum(budget - costs.cumsum(axis=-1) + costs, 0.0), costs)
    found = knots[..., :1] + (widths * left / costs).sum(axis=-1, keepdims=True)
    found = np.where(budget >= power_kw.sum(axis=-1, keepdims=True), np.inf, found)
    found = np.where(budget < 0, -np.inf, found)
    served = power_kw * np.minimum(np.maximum((found - laxity) / gain, 0.0), 1.0)
    # Rounding must not overspend.
    spent = np.maximum(served.sum(axis=-1, keepdims=True), 1e-300)
    return served * (np.minimum(np.maximum(budget, 0.0), spent) / spent), found[..., 0]


def level_tiers(laxity: Floats, gain: Floats, power_kw: Floats, budget_kw: Values) -> tuple[Floats, Floats]:
    """`level` for tiers × requests: a tier gets only what the tiers before it leave."""
    if power_kw.ndim == 2:
        return _level_tiers(laxity, gain, power_kw, float(budget_kw))
    asked_kw = np.add.reduce(power_kw, axis=-1)
    left_kw = np.asarray(budget_kw)[..., None] - (asked_kw.cumsum(axis=-1) - asked_kw)
    if (left_kw >= asked_kw).all():
        return power_kw, np.full(asked_kw.shape, np.inf)
    return level(laxity, gain, power_kw, left_kw)


@compiled
def _level_tiers(laxity: Floats, gain: Floats, power_kw: Floats, spare_kw: float) -> tuple[Floats, Floats]:
    """One episode. Only the tier in which the budget runs out needs a level."""
    tiers, count = power_kw.shape
    served_kw, levels = np.zeros((tiers, count)), np.full(tiers, -np.inf)
    for tier in range(tiers):
        asked_kw = 0.0
        for n in range(count):
            asked_kw += power_kw[tier, n]
        if spare_kw >= asked_kw:
            levels[tier] = np.inf
            for n in range(count):
                served_kw[tier, n] = power_kw[tier, n]
        elif spare_kw >= 0:
            levels[tier] = _serve(laxity[tier], gain[tier], power_kw[tier], spare_kw, served_kw[tier])
        spare_kw -= asked_kw
    return served_kw, levels


@compiled_in_place
def _serve(laxity: Floats, gain: Floats, power_kw: Floats, budget_kw: float, served_kw: Floats) -> float:
    """Fill `served_kw` from a budget that falls short of what is asked, and return the level.

    What a level spends is piecewise linear, so Newton's method finds it, with bisection as its safeguard.
    Each try is one pass over the requests.
    """
    low, high = np.inf, -np.inf
    for n in range(len(laxity)):
        low, high = min(low, laxity[n]), max(high, laxity[n] + max(gain[n], _LEAST_GAIN))
    found, spent_kw, moved = low, 0.0, high - low
    for _ in range(_MOST_TRIES):
        spent_kw = slope = 0.0
        for n in range(len(laxity)):
            per_gain = 1 / max(gain[n], _LEAST_GAIN)
            share = (found - laxity[n]) * per_gain
            served_kw[n] = power_kw[n] * min(max(share, 0.0), 1.0)
            spent_kw += served_kw[n]
            slope += power_kw[n] * per_gain * ((share >= 0) & (share < 1))
        if abs(spent_kw - budget_kw) <= _ERROR * budget_kw or high - low <= 1e-15 * (1 + abs(found)):
            break
        low, high = (found, high) if spent_kw < budget_kw else (low, found)
        move = (budget_kw - spent_kw) / slope
        if not (low < found + move < high and abs(move) < moved):
            move = (low + high) / 2 - found
        found, moved = found + move, abs(move)
    # Rounding must not overspend.
    if spent_kw > budget_kw:
        for n in range(len(laxity)):
            served_kw[n] *= budget_kw / spent_kw
    return found
