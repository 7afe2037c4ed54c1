"""Sets each step's budget with the controller that `run` plays, under prices that never run out.

That controller takes the prices of a whole period. A loop with no end gets those of this month and the next,
and a new controller takes over what the old one has learned whenever the month or the prices change.
"""

from calendar import monthrange
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from laxcosim.control.controllers.planning import PlanningController
from laxcosim.control.loop import Cap, Site, state_of
from laxcosim.control.messages import Budget
from laxcosim.control.prices import GridSignals
from laxcosim.core.arrays import Floats
from laxcosim.live.clock import Clock
from laxcosim.live.forecasts import Forecasts
from laxcosim.live.stored.file import Exported


class Budgets:
    def __init__(self, exported: Exported, clock: Clock, forecasts: Forecasts, step: int) -> None:
        self._exported, self._clock, self._forecasts = exported, clock, forecasts
        self._step = step
        self._planner: PlanningController
        self._aim_kw: Floats
        self._lay_out(step // clock.day_steps)

    def decide(self, site: Site, step: int, metered_kw: float, resumed: bool) -> tuple[Budget, Cap]:
        """The budget and the cap of a step. A loop is `resumed` if it did not take the step before."""
        day, ledger = step // self._clock.day_steps, self._planner.ledger
        if resumed and step != self._step:
            # Close the demand window that was open, and drop a decision that is out of date.
            window = self._stored.interval
            ledger.observe(state_of(site, ((self._step - self._first) // window + 1) * window, 0.0))
            self._planner = self._exported.planner(self._grid)
            self._planner.ledger.restore(ledger.state())
        if not self._day <= day < self._next_month:
            learned = self._planner.state()
            self._lay_out(day)
            # No peak of another month is paid for.
            learned["ledger"]["paid_kw"] = self._planner.ledger.paid_kw
            self._planner.restore(learned)
        self._step, place = step, step - self._first
        budget = self._planner(state_of(site, place, metered_kw))
        aim_kw = self._aim_kw.item(place)
        left_kw = self._planner.ledger.allowance_kw(place, aim_kw) if aim_kw < np.inf else aim_kw
        # No live loop may leave the band, so the band outranks a cap.
        return budget, Cap(aim_kw, left_kw, hard_band=True)

    @property
    def lacks_price(self) -> bool:
        """Whether the latest step lies outside a series of prices, with no forecast in its place."""
        return bool(self._unpriced[self._step - self._first])

    def reprice(self) -> None:
        """Heed the forecasts of prices and caps, which have changed."""
        learned = self._planner.state()
        self._make_planner()
        self._planner.restore(learned)
        self._planner.rest = 0

    def state(self) -> dict[str, Any]:
        return {"day": self._day, "step": self._step, "planner": self._planner.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self._step = state["step"]
        self._lay_out(state["day"])
        self._planner.restore(state["planner"])

    def _lay_out(self, day: int) -> None:
        clock, prices = self._clock, self._exported.prices
        first, days = 0, clock.days
        if days is None:
            today = clock.date_of(day)
            own_days = monthrange(today.year, today.month)[1]
            later = today.replace(day=own_days) + timedelta(1)
            # The controller starts afresh at its own step 0, so that is put on the day before the month.
            first, days = day - today.day, 1 + own_days + monthrange(later.year, later.month)[1]
            self._day, self._next_month = first + 1, first + 1 + own_days
        else:
            self._day, self._next_month = 0, days
        timeline = clock.timeline(first, days)
        self._first = first * clock.day_steps
        self._stored = GridSignals(timeline, prices.rates(timeline), prices.caps_kw(timeline))
        dated = prices.dated_price
        self._undated = np.isnan(dated.on(timeline)) if dated else np.zeros(timeline.steps, bool)
        self._make_planner()

    def _make_planner(self) -> None:
        stored = self._stored
        assert stored.cap_kw is not None
        price, cap_kw = (
            self._forecasts.on(name, self._first, len(stored.cap_kw)) for name in ("price", "cap_kw")
        )
        self._unpriced = self._undated & np.isnan(price)
        rates = replace(stored.rates, price=np.where(np.isnan(price), stored.rates.price, price))
        cap_kw = np.fmin(stored.cap_kw, cap_kw)
        self._grid = replace(stored, rates=rates, cap_kw=cap_kw, hard_band=bool(cap_kw.min() < np.inf))
        self._planner, self._aim_kw = self._exported.planner(self._grid), self._grid.aim_kw
