"""Smoothed least-laxity-first: share power so that the least laxities rise to one level.

Serving zones all or nothing swings a fast air node by several kelvin. Here a request's laxity after the
step rises in proportion to its power, and the budget fills the lowest first, as water fills a basin.
"""

import numpy as np

from laxcosim.core.arrays import Floats, Values

# Keeps the slope finite for a request whose laxity hardly responds to power.
_LEAST_GAIN = 1e-6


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
    asked = power_kw.sum(axis=-1)
    left = np.asarray(budget_kw)[..., None] - (asked.cumsum(axis=-1) - asked)
    if (left >= asked).all():
        return power_kw, np.full(asked.shape, np.inf)
    return level(laxity, gain, power_kw, left)
