"""Smoothed least-laxity-first: share power so that the least laxities rise to one level.

Serving zones all or nothing swings a fast air node by several kelvin. Here a request's laxity after the
step rises in proportion to its power, and the budget fills the lowest first, as water fills a basin.

`level` is the plain statement, by sorting. `level_tiers` gives the same in linear time.
"""

from functools import cache

import numpy as np
from scipy.optimize import brentq

from laxcosim.core.arrays import Floats, Values, blocks

# Keeps the slope finite for a request whose laxity hardly responds to power.
_LEAST_GAIN = 1e-6
# Up to this many requests sorting is quicker. Of more, a sample of this size says where to look.
_MOST_SORTED = 4000
# The sample's level is trusted to this share of all that is asked, and the final one is found to that.
_SAMPLE_ERROR, _FINAL_ERROR = 0.03, 1e-9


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
    asked_kw = np.add.reduce(power_kw, axis=-1)
    if power_kw.ndim > 2:
        left_kw = np.asarray(budget_kw)[..., None] - (asked_kw.cumsum(axis=-1) - asked_kw)
        if (left_kw >= asked_kw).all():
            return power_kw, np.full(asked_kw.shape, np.inf)
        return level(laxity, gain, power_kw, left_kw)
    # One episode. Only the tier in which the budget runs out needs a level.
    spare_kw, levels = float(budget_kw), [np.inf] * len(asked_kw)
    for tier, tier_kw in enumerate(asked_kw.tolist()):
        if spare_kw < tier_kw:
            served_kw = np.zeros(power_kw.shape)
            served_kw[:tier] = power_kw[:tier]
            levels[tier:] = [-np.inf] * (len(levels) - tier)
            if spare_kw >= 0:
                levels[tier] = _serve(laxity[tier], gain[tier], power_kw[tier], spare_kw, served_kw[tier])
            return served_kw, np.array(levels)
        spare_kw -= tier_kw
    return power_kw, np.array(levels)


def _serve(laxity: Floats, gain: Floats, power_kw: Floats, budget_kw: float, served_kw: Floats) -> float:
    """Fill `served_kw` from a budget that falls short of what is asked, and return the level."""
    gain = np.maximum(gain, _LEAST_GAIN)
    if len(laxity) <= _MOST_SORTED:
        found = float(np.interp(budget_kw, *_spending(laxity, gain, power_kw)))
        np.multiply(_shares(found, laxity, gain), power_kw, out=served_kw)
    else:
        found = _search(laxity, gain, power_kw, budget_kw)
        for part in blocks(len(laxity)):
            np.multiply(_shares(found, laxity[part], gain[part]), power_kw[part], out=served_kw[part])
    # Rounding must not overspend.
    if (spent_kw := np.add.reduce(served_kw)) > budget_kw:
        served_kw *= budget_kw / spent_kw
    return found


def _shares(found: float, laxity: Floats, gain: Floats) -> Floats:
    shares = found - laxity
    shares /= gain
    return shares.clip(0.0, 1.0, out=shares)


def _spending(laxity: Floats, gain: Floats, power_kw: Floats) -> tuple[Floats, Floats]:
    """The power that is spent at each knot, and the knots, in order."""
    slope = power_kw / gain
    knots = np.concatenate((laxity, laxity + gain))
    order = knots.argsort()
    knots = knots[order]
    slopes = np.add.accumulate(np.concatenate((slope, -slope))[order])
    spent_kw = np.zeros(len(knots))
    np.add.accumulate(abs(slopes[:-1]) * (knots[1:] - knots[:-1]), out=spent_kw[1:])
    return spent_kw, knots


def _search(laxity: Floats, gain: Floats, power_kw: Floats, budget_kw: float) -> float:
    """The level, as the root of what it overspends. Each try is one pass over the requests."""
    asked_kw = float(power_kw.sum())

    @cache
    def excess_kw(found: float) -> float:
        spent_kw = sum(float(_shares(found, laxity[n], gain[n]) @ power_kw[n]) for n in blocks(len(gain)))
        return 0.0 if abs(spent_kw - budget_kw) <= _FINAL_ERROR * asked_kw else spent_kw - budget_kw

    sample = slice(None, None, len(laxity) // _MOST_SORTED + 1)
    spent_kw, knots = _spending(laxity[sample], gain[sample], power_kw[sample])
    shares = budget_kw / asked_kw + np.array([-_SAMPLE_ERROR, _SAMPLE_ERROR])
    low, high = np.interp(shares * spent_kw[-1], spent_kw, knots).tolist()
    if excess_kw(low) > 0:
        low, high = float(laxity.min()), low
    elif excess_kw(high) < 0:
        low, high = high, float(laxity.max() + gain.max())
    return float(brentq(excess_kw, low, high, xtol=1e-15, maxiter=200, disp=False))
