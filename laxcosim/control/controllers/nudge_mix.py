"""The linear program of the `hindsight` search: how much of each measured nudge to take."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, diags_array, hstack, vstack

from laxcosim.control.case import Case
from laxcosim.control.scoring import Outcome
from laxcosim.core.arrays import Floats, Ints, Values
from laxcosim.core.billing import Rates

# Of the objective: what moving every hour by a whole nudge must gain. It keeps idle hours where they are.
_INERTIA = 1e-3


class Responses(NamedTuple):
    """What each nudge changed. Rows are steps; columns are the hours nudged up, then those nudged down."""

    metered_kw: csr_array
    fuel_kw: csr_array
    deviation_k: csr_array
    # The part of `metered_kw` that is trusted to move a peak.
    peak_kw: csr_array

    @classmethod
    def of(
        cls, origin: Outcome, nudged: Sequence[Outcome], causes: Ints, hours: int, trust: Values = 1.0
    ) -> Self:
        """`causes` has, for each run of one direction, the hour that answers for each step, if any.

        `trust` has the same shape, and is the share of a change that counts towards a peak.
        """
        columns = np.concatenate((causes, causes + hours))
        runs, steps = np.nonzero(np.tile(causes >= 0, (2, 1)))
        changes = [
            np.array([getattr(one, name) - getattr(origin, name) for one in nudged])
            for name in cls._fields[:3]
        ]
        changes.append(changes[0] * np.tile(np.broadcast_to(trust, causes.shape), (2, 1)))
        where, shape = (steps, columns[runs, steps]), (causes.shape[1], 2 * hours)
        return cls._make(csr_array((change[runs, steps], where), shape) for change in changes)


def best_mix(
    case: Case,
    responses: Responses,
    outcome: Outcome,
    mix: Floats,
    radius: float,
    comfort_weight: float,
    over_cap: float,
) -> Floats:
    """The shares (2 × hours) of the nudges up and down that lower the objective most.

    `outcome` is what `mix` gave on the engine, and no hour moves further from that than `radius`. `over_cap`
    is the objective's penalty for a peak of twice the cap. Tiers are left to the engine's check.
    """
    rates, hours = case.grid.rates, mix.shape[1]
    money = 1 / max(abs(case.usual.figures(rates).cost), 1e-9)
    energy = rates.price @ responses.metered_kw + rates.fuel_price * responses.fuel_kw.sum(axis=0)
    costs = money * energy * rates.step_s / 3600 + comfort_weight * responses.deviation_k.mean(axis=0)

    # Each peak is a variable, which no window within its hours may pass.
    means = _window_matrix(rates)
    per_nudge_kw = means @ responses.peak_kw
    unmixed_kw = means @ outcome.metered_kw - per_nudge_kw @ mix.ravel()
    peaks = [(rates.windows_in(one.steps) * 1.0, money * one.per_kw, 0.0) for one in rates.demand]
    if case.grid.cap_kw is not None:
        peaks.append((means @ (1 / np.maximum(case.grid.cap_kw, 1e-9)), over_cap, 1.0))
    rows, limits = [csr_array((0, 2 * hours + len(peaks)))], [np.zeros(0)]
    for number, (scale, _, _) in enumerate(peaks):
        within = np.flatnonzero(scale)
        peak = csr_array(np.tile(-np.eye(1, len(peaks), number), (len(within), 1)))
        rows.append(hstack((diags_array(scale[within]) @ per_nudge_kw[within], peak)))
        limits.append(-(scale * unmixed_kw)[within])

    net = mix[0] - mix[1]
    lowest, highest = np.maximum(net - radius, -1), np.minimum(net + radius, 1)
    bounds = np.maximum([np.r_[lowest, -highest], np.r_[highest, -lowest]], 0.0).T
    bounds = np.vstack((bounds, np.reshape([(least, np.inf) for _, _, least in peaks], (-1, 2))))
    costs = np.r_[costs + _INERTIA / hours, [cost for _, cost, _ in peaks]]
    while True:
        found = linprog(costs, vstack(rows), np.concatenate(limits), bounds=bounds)
        if not found.success:
            return mix
        shares = found.x[: 2 * hours].reshape(2, hours)
        # An hour can't go both ways, though both may look good. The way that gains less is closed.
        if not len(both := np.flatnonzero(shares.min(axis=0) > 1e-6)):
            return shares
        gains = (found.lower.marginals + found.upper.marginals)[: 2 * hours].reshape(2, hours)
        closed = (gains * shares - 1e-12 * shares)[:, both].argmax(axis=0)
        bounds[closed * hours + both] = 0.0


def _window_matrix(rates: Rates) -> csr_array:
    """Turns a value for each step into the mean of each demand window."""
    shared_s = np.gcd(rates.step_s, rates.window_s)
    starts_s = np.arange(0, len(rates.price) * rates.step_s, shared_s)
    windows = starts_s // rates.window_s
    return csr_array((1 / np.bincount(windows)[windows], (windows, starts_s // rates.step_s)))
