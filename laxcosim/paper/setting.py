"""A scenario on its data: the periods that are scored, and those that training may use."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Ints
from laxcosim.errors import InputError
from laxcosim.paper.cluster import Signals
from laxcosim.paper.market import Market
from laxcosim.paper.request_site import OUTLOOK_STEPS
from laxcosim.paper.scenario import Scenario

WEEK_H = 168
# The paper gives no schedule for its week. Here the target is this much above the scenario's in the
# working hours of weekdays, as much below it in their other hours, and unchanged at the weekend.
WEEK_SWING_K = 1.0
WORK_START_H, WORK_END_H = 7, 19


@dataclass(frozen=True, eq=False)
class Setting:
    scenario: Scenario
    market: Market

    def check(self, source: str) -> None:
        """Raise `InputError` unless every hour that the study needs is in the data."""
        years, step_h = self.market.training_rows, self.scenario.cluster.step_h
        for case in self.scenario.cases:
            first, hours = self.market.row(case.start), math.ceil(self.scenario.steps * step_h)
            self._check_hours(first, first + hours, f"the case from {case.start}", source)
        first = self.market.row(self.week_start)
        self._check_hours(first, first + WEEK_H, f"the week from {self.week_start}", source)
        self._check_hours(years.start, years.stop, "training on 2016 to 2018", source)
        if len(self.training_starts) < WEEK_H:
            raise InputError("The cases leave too little of 2016 to 2018 to train on.\nMove some to 2015.")
        if not self.usual_price:
            raise InputError(f"Every price from 2016 to 2018 in {source} is zero.\nCheck the price column.")

    @cached_property
    def usual_price(self) -> float:
        return float(np.abs(self.market.price_per_kwh[self.market.training_rows]).mean())

    @cached_property
    def training_starts(self) -> Ints:
        """The rows from which a period and its outlook stay in the training years, and off scored days."""
        years = self.market.training_rows
        length = math.ceil((self.scenario.steps + OUTLOOK_STEPS) * self.scenario.cluster.step_h)
        starts = np.arange(years.start, years.stop - length + 1)
        for case in self.scenario.cases:
            first = self.market.row(case.start)
            starts = starts[(starts + length <= first) | (starts >= first + max(length, WEEK_H))]
        return starts

    def signals(self, first_rows: Ints | int) -> Signals:
        target_c = np.full(self.scenario.steps + OUTLOOK_STEPS, self.scenario.target_c)
        return self.market.signals(first_rows, target_c, self.scenario.cluster.step_h)

    @property
    def week_start(self) -> date:
        return self.scenario.cases[0].start

    def week(self) -> Signals:
        """The week with a moving target."""
        step_h = self.scenario.cluster.step_h
        hours = np.arange(int(WEEK_H / step_h) + OUTLOOK_STEPS) * step_h
        working = (hours % 24 >= WORK_START_H) & (hours % 24 < WORK_END_H)
        weekday = (self.week_start.weekday() + hours // 24) % 7 < 5
        swing_k = np.where(working, WEEK_SWING_K, -WEEK_SWING_K)
        target_c = self.scenario.target_c + np.where(weekday, swing_k, 0.0)
        return self.market.signals(self.market.row(self.week_start), target_c, step_h)

    def _check_hours(self, first: int, stop: int, purpose: str, source: str) -> None:
        rows = np.arange(first, stop)
        series = {
            "price": self.market.price_per_kwh,
            f"temperature for {self.scenario.city}": self.market.outdoor_c,
        }
        for name, values in series.items():
            if len(missing := np.setdiff1d(rows, np.flatnonzero(np.isfinite(values)))):
                when = self.market.hours[0] + pd.Timedelta(hours=int(missing[0]))
                raise InputError(
                    f"Hours are missing from {source}: it has no {name} at {when:%Y-%m-%d %H:%M}, and lacks "
                    f"{len(missing):,} of the {len(rows):,} that {purpose} needs.\n"
                    "Use data that cover 2016 to 2018 and the scenario's cases, with no gaps."
                )
