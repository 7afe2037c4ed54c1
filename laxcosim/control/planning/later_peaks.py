"""What a low peak would cost on the days after the coming one, which a plan does not cover.

Shaving today's peak pays only if the later days' are shaved too. So each day of the outlook is planned at a
few prices of a kW of peak. The peaks that come out trace what each further kW of shaving costs that day.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from laxcosim.control.messages import Forecast
from laxcosim.control.planning.ledger import Ledger
from laxcosim.control.planning.plan import Costs, make_plan

# The shares of a demand charge at which a day is planned. The last only says what a kW costs beyond them.
_SHARES = (0.02, 0.2, 0.5, 1.0, 1.5)
# A planned peak counts from this factor over the one that is reached anyway.
_HIGHER = 1.001


class Shaving(NamedTuple):
    """One day loses `per_kw` for each kW by which the peak of a charge is to stay under `below_kw`."""

    charge: int
    below_kw: float
    per_kw: float
    # The slot of the run in which that day's load is highest.
    slot: int


class _Day(NamedTuple):
    """A day of the outlook. `charges` are the numbers of its `costs.peaks`."""

    forecast: Forecast
    costs: Costs
    charges: Sequence[int]


def later_shavings(ledger: Ledger, step: int, costs_from: Callable[[int], Costs]) -> list[Shaving]:
    """From the ledger's outlook, made at this step. Its days stand for all that a charge still has to run."""
    starts = range(step + ledger.day, step + len(ledger.outlook) * ledger.day, ledger.day)
    days = [
        _Day(forecast, costs_from(start), charges)
        for forecast, start in zip(ledger.outlook[1:], starts, strict=True)
        if (charges := ledger.charges(start))
    ]
    # The hardest days come first, since the peak that they reach anyway spares planning the others.
    days.sort(key=lambda day: -day.forecast.electric_kw.max())
    reached_kw: dict[int, float] = {}
    return [
        one._replace(per_kw=one.per_kw * max(ledger.days_left(step, one.charge) / len(days), 1.0))
        for day in days
        for one in _shavings(day, reached_kw)
    ]


def with_later_days(costs: Costs, charges: Sequence[int], shavings: Sequence[Shaving]) -> Costs:
    """A day counts for as long as its highest load lies beyond the plan."""
    end = costs.first_slot + len(costs.price)
    peaks = [
        peak._replace(later=[one[1:3] for one in shavings if one.charge == charge and one.slot >= end])
        for charge, peak in zip(charges, costs.peaks, strict=True)
    ]
    return costs._replace(peaks=peaks)


def _shavings(day: _Day, reached_kw: dict[int, float]) -> Iterator[Shaving]:
    """One day's. `reached_kw` is raised to the peaks that it reaches at the whole charge."""
    forecast, costs, charges = day
    peaks = [
        peak._replace(free_kw=max(peak.free_kw, reached_kw.get(charge, 0.0)))
        for charge, peak in zip(charges, costs.peaks, strict=True)
    ]
    slots = [costs.first_slot + int(np.argmax(forecast.electric_kw * peak.slots)) for peak in peaks]
    before = 0.0
    for share, higher in pairwise(_SHARES):
        priced = [peak._replace(per_kw=share * peak.per_kw) for peak in peaks]
        peaks_kw = make_plan(forecast, costs._replace(peaks=priced)).peaks_kw
        if not any(_HIGHER * peak.free_kw < kw < np.inf for peak, kw in zip(peaks, peaks_kw, strict=True)):
            return
        # Between two planned peaks, a kW costs about the mean of their prices.
        worth = (share + higher) / 2
        for charge, peak, kw, slot in zip(charges, peaks, peaks_kw, slots, strict=True):
            yield Shaving(charge, kw, (worth - before) * peak.per_kw, slot)
            if share == 1.0:
                reached_kw[charge] = kw
        before = worth
