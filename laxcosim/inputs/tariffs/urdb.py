"""Rates from OpenEI's Utility Rate Database (URDB)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Bools, Ints
from laxcosim.core.billing import WINDOW_S, DemandCharge, DemandTier, EnergyTier, Rates
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.tariffs.base import Month, Tariff, months

KW_PER_HP = 0.7457


class Tier(NamedTuple):
    # With its adjustment.
    rate: float
    # Where the tier ends, in `unit`.
    limit: float
    unit: str


class Structure(NamedTuple):
    """Each period's tiers, and the period of each kind of day (weekday, weekend), month and hour."""

    periods: list[list[Tier]]
    schedule: Ints

    def period_of_steps(self, timeline: Timeline) -> Ints:
        return self.schedule[timeline.weekday // 5, timeline.month - 1, timeline.clock_s // 3600]

    def in_force(self, timeline: Timeline) -> Iterator[tuple[Month, Bools, list[Tier]]]:
        """For each month, each period that occurs in it, with its steps."""
        period = self.period_of_steps(timeline)
        for month in months(timeline):
            for number in np.unique(period[month.steps]):
                yield month, month.steps & (period == number), self.periods[number]


@dataclass(frozen=True, eq=False)
class UrdbTariff(Tariff):
    name: str
    energy: Structure
    # Time-of-use and flat charges, which add up.
    demand: tuple[Structure, ...] = ()
    currency: str = "USD"
    window_s: int = WINDOW_S
    # The fuel cost adjustment per kWh in each month.
    monthly_adjustment: tuple[float, ...] = (0.0,) * 12
    first_day: date | None = None
    last_day: date | None = None
    warnings: tuple[str, ...] = ()

    @property
    def own_period(self) -> Period | None:
        return Period(self.first_day, 7) if self.first_day else None

    def rates(self, timeline: Timeline) -> Rates:
        price = np.array([tiers[0].rate for tiers in self.energy.periods])[
            self.energy.period_of_steps(timeline)
        ]
        price = price + np.array(self.monthly_adjustment)[timeline.month - 1]
        rates = Rates(
            price, timeline.step_s, window_s=self.window_s, warnings=self._warnings(timeline.period)
        )
        for month, steps, tiers in self.energy.in_force(timeline):
            for lower, upper in pairwise(tiers):
                limit = lower.limit * (month.days if "daily" in lower.unit else month.share)
                limit /= KW_PER_HP if "hp" in lower.unit else 1
                fixed_kwh, kwh_per_kw = (0.0, limit) if "/" in lower.unit else (limit, 0.0)
                rates.energy_tiers.append(
                    EnergyTier(steps, month.steps, fixed_kwh, upper.rate - lower.rate, kwh_per_kw)
                )
        for structure in self.demand:
            for month, steps, tiers in structure.in_force(timeline):
                share = month.days if "daily" in tiers[0].unit else month.share
                if tiers[0].rate:
                    rates.demand.append(DemandCharge(steps, tiers[0].rate * share))
                for lower, upper in pairwise(tiers):
                    rates.demand_tiers.append(
                        DemandTier(steps, lower.limit, (upper.rate - lower.rate) * share)
                    )
        return rates

    def _warnings(self, period: Period) -> list[str]:
        if (self.first_day or period.start) <= period.start and period.last <= (self.last_day or period.last):
            return list(self.warnings)
        dates = " ".join(
            f"{word} {day}" for word, day in (("from", self.first_day), ("to", self.last_day)) if day
        )
        return [*self.warnings, f"The URDB rate is used outside its dates: it applies {dates}, not {period}."]
