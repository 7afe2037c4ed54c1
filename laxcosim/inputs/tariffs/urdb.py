"""Rates from OpenEI's Utility Rate Database (URDB)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Bools, Ints
from laxcosim.core.billing import WINDOW_S, DemandCharge, DemandTier, EnergyTiers, Rates
from laxcosim.core.charges import Month, OtherCharges, months
from laxcosim.core.clock import Period, Timeline
from laxcosim.core.notes import Note
from laxcosim.inputs.tariffs.base import Tariff

KW_PER_HP = 0.7457


class Tier(NamedTuple):
    # With its adjustment.
    rate: float
    # Where the tier ends, in `unit`.
    limit: float
    unit: str
    # The tier per kW within which this one lies, and with which it ends at the latest.
    block: "Tier | None" = None
    # What an exported kWh earns.
    sell: float = 0.0

    @property
    def is_per_kw(self) -> bool:
        return "/" in self.unit

    def ends(self, month: Month) -> tuple[float, float]:
        """Of an energy tier, in kWh and in kWh per kW, for the days that are simulated."""
        limit = self.limit * _part(self.unit, month)
        if self.is_per_kw:
            return np.inf, limit / KW_PER_HP if "hp" in self.unit else limit
        return limit, self.block.ends(month)[1] if self.block else np.inf


def _part(unit: str, month: Month) -> float:
    """How many of the unit's days or months are simulated."""
    return month.days if "daily" in unit else month.share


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
    other: OtherCharges = field(default_factory=OtherCharges)

    @property
    def own_period(self) -> Period | None:
        return Period(self.first_day, 7) if self.first_day else None

    def rates(self, timeline: Timeline) -> Rates:
        first_tiers = np.array([(tiers[0].rate, tiers[0].sell) for tiers in self.energy.periods])
        price, export_price = first_tiers[self.energy.period_of_steps(timeline)].T
        rates = Rates(
            price + np.array(self.monthly_adjustment)[timeline.month - 1],
            timeline.step_s,
            window_s=self.window_s,
            warnings=self._warnings(timeline.period),
            other=self.other._replace(export_price=export_price),
        )
        for month, steps, tiers in self.energy.in_force(timeline):
            if len(tiers) > 1:
                extras = np.array([tier.rate - tiers[0].rate for tier in tiers])
                ends = np.array([tier.ends(month) for tier in tiers])
                rates.energy_tiers.append(EnergyTiers(steps, month.steps, extras, *ends.T))
        for structure in self.demand:
            for month, steps, tiers in structure.in_force(timeline):
                share = _part(tiers[0].unit, month)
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
        outside = Note(f"The URDB rate is used outside its dates: it applies {dates}, not {period}.")
        return [*self.warnings, outside]
