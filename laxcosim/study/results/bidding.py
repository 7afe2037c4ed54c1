"""Finds the largest shed that a building or a fleet keeps through its events, by running it."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from laxcosim.control.scoring import Run
from laxcosim.study.results.events import DELIVERED_SHARE, Event

# The search ends once a kept bid and a missed one lie within this ratio.
_PRECISION = 1.05
# Under this share of the load in events, a bid is lost in the thermostats' own noise, and counts as none.
_LEAST_SHARE = 0.02


class Attempt(NamedTuple):
    """A whole run that sheds one amount in every event."""

    record: Run
    events: Sequence[Event]

    @property
    def missed(self) -> int:
        return sum(event.missed for event in self.events)

    def delivered_kw(self, misses: int) -> float:
        """What every window got, leaving out the worst `misses` events."""
        return sorted(event.least_delivered_kw for event in self.events)[misses]


class BidSearch:
    """`attempt` runs a bid in kW. `loads_kw` has each event's least baseline load, which no bid can pass."""

    def __init__(self, attempt: Callable[[float], Attempt], loads_kw: Sequence[float]) -> None:
        self._attempt, self._loads_kw = attempt, sorted(loads_kw)
        self.tried: dict[float, Attempt] = {}

    def largest_kw(self, misses: int = 0) -> float:
        """The most that is delivered in all but `misses` events. It is 0, or a bid in `tried`."""
        least_kw = _LEAST_SHARE * self._loads_kw[-1]
        bid_kw = self._loads_kw[misses]
        if bid_kw <= least_kw:
            return 0.0
        while True:
            self._try(bid_kw)
            kept_kw = max((bid for bid, one in self.tried.items() if one.missed <= misses), default=0.0)
            missed_kw = min((bid for bid in self.tried if bid > kept_kw), default=0.0)
            if kept_kw and missed_kw > _PRECISION * kept_kw:
                # Bisection, but not far past the most that any bid has drawn out.
                most_kw = max(one.delivered_kw(misses) for one in self.tried.values())
                bid_kw = min(math.sqrt(kept_kw * missed_kw), _PRECISION * most_kw / DELIVERED_SHARE)
            elif kept_kw:
                return self._as_delivered(kept_kw, misses)
            elif missed_kw > least_kw:
                # What a building gives when asked too much is a good guess at what it can keep.
                bid_kw = max(self.tried[missed_kw].delivered_kw(misses), missed_kw / 2)
            else:
                return 0.0

    def _as_delivered(self, kept_kw: float, misses: int) -> float:
        """A kept bid may still fall a little short, and then only what it delivered is firm."""
        bid_kw = self._try(min(kept_kw, self.tried[kept_kw].delivered_kw(misses)))
        return bid_kw if self.tried[bid_kw].missed <= misses else kept_kw

    def _try(self, bid_kw: float) -> float:
        """Bids have three digits, so that the one printed is the one that was run."""
        bid_kw = float(f"{bid_kw:.3g}")
        if bid_kw not in self.tried:
            self.tried[bid_kw] = self._attempt(bid_kw)
        return bid_kw
