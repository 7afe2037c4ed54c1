"""What a load costs. Powers have one value per step, along their first axis."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from laxcosim.core.arrays import Bools, Floats, Values
from laxcosim.core.charges import OtherCharges

WINDOW_S = 1800


class DemandCharge(NamedTuple):
    """A charge on the peak within `steps`, prorated by the share of its month that is simulated."""

    steps: Bools
    per_kw: float


class DemandTier(NamedTuple):
    """What is added to a demand charge for the part of its peak above `above_kw`."""

    steps: Bools
    above_kw: float
    extra_per_kw: float


class EnergyTiers(NamedTuple):
    """What tiers add to the price in `steps`, which share in each tier as they do in the `counted` energy.

    A tier ends at `end_kwh`, or at `end_kwh_per_kw` times the peak in the counted steps if that is less.
    It is empty if an earlier one reaches further.
    """

    steps: Bools
    counted: Bools
    extra_per_kwh: Floats
    end_kwh: Floats
    end_kwh_per_kw: Floats


class Bill(NamedTuple):
    energy: float
    fuel: float
    demand: float
    total: float


def window_means(power_kw: Floats, step_s: int, window_s: int) -> Floats:
    """Mean power in fixed windows from the first step on. A last, short window is a mean of what it has."""
    power_kw = np.asarray(power_kw, dtype=float)
    shared_s = np.gcd(step_s, window_s)
    pieces = np.repeat(power_kw, step_s // shared_s, axis=0)
    starts = np.arange(0, len(pieces), window_s // shared_s)
    counts = np.diff(starts, append=len(pieces))
    return (np.add.reduceat(pieces, starts, axis=0).T / counts).T


def held_means(power_kw: Floats, step_s: int, window_s: int) -> Floats:
    """For each step, the mean of the fixed window in which it starts."""
    return window_means(power_kw, step_s, window_s)[np.arange(len(power_kw)) * step_s // window_s]


@dataclass(frozen=True, eq=False)
class Rates:
    """A tariff laid over the steps of one run. `price` and `demand` are those of the first tier.

    `price` is what controllers act on, so it includes any price on carbon. Bills use `billed_price`.
    """

    price: Floats
    step_s: int
    fuel_price: float = 0.0
    window_s: int = WINDOW_S
    demand: list[DemandCharge] = field(default_factory=list)
    energy_tiers: list[EnergyTiers] = field(default_factory=list)
    demand_tiers: list[DemandTier] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    other: OtherCharges = field(default_factory=OtherCharges)
    # The grid's carbon intensity in each step, where it is known.
    carbon_kg_per_kwh: Floats | None = None
    carbon_price_per_kg: float = 0.0

    @property
    def billed_price(self) -> Floats:
        """The tariff's own price per kWh."""
        if self.carbon_kg_per_kwh is None:
            return self.price
        return self.price - self.carbon_price_per_kg * self.carbon_kg_per_kwh

    def with_carbon(self, kg_per_kwh: Floats, price_per_kg: float) -> Self:
        """The same tariff on a grid of this intensity, whose emissions controllers see at this price."""
        price = self.billed_price + price_per_kg * kg_per_kwh
        return replace(self, price=price, carbon_kg_per_kwh=kg_per_kwh, carbon_price_per_kg=price_per_kg)

    def within(self, month: Bools) -> Self:
        """The charges for electricity that fall on the steps of one billing month."""
        return replace(
            self,
            price=self.billed_price * month,
            demand=[one for one in self.demand if one.steps[month].any()],
            energy_tiers=[one for one in self.energy_tiers if one.steps[month].any()],
            demand_tiers=[one for one in self.demand_tiers if one.steps[month].any()],
            carbon_kg_per_kwh=None,
        )

    def emissions_kg(self, electric_kw: Floats) -> float:
        """0 where no carbon intensity is known."""
        if self.carbon_kg_per_kwh is None:
            return 0.0
        return float(self.carbon_kg_per_kwh @ electric_kw) * self.step_s / 3600

    def windows_in(self, steps: Bools) -> Bools:
        """The demand windows that lie at least half within `steps`."""
        return window_means(steps.astype(float), self.step_s, self.window_s) >= 0.5

    def peak_kw(self, electric_kw: Floats, steps: Bools | None = None) -> float:
        """The largest mean over a demand window, in the whole run or within `steps`."""
        means_kw = window_means(electric_kw, self.step_s, self.window_s)
        return float((means_kw if steps is None else means_kw[self.windows_in(steps)]).max(initial=0.0))

    def bill(self, electric_kw: Floats, fuel_kw: Values = 0.0) -> Bill:
        step_h = self.step_s / 3600
        energy = float(self.billed_price @ electric_kw) * step_h
        energy += sum(self._tiers_cost(tiers, electric_kw) for tiers in self.energy_tiers)
        fuel = self.fuel_price * float(np.broadcast_to(fuel_kw, self.price.shape).sum()) * step_h
        demand = sum((charge.per_kw * self.peak_kw(electric_kw, charge.steps) for charge in self.demand), 0.0)
        for tier in self.demand_tiers:
            demand += tier.extra_per_kw * max(self.peak_kw(electric_kw, tier.steps) - tier.above_kw, 0.0)
        return Bill(energy, fuel, demand, energy + fuel + demand)

    def _tiers_cost(self, tiers: EnergyTiers, electric_kw: Floats) -> float:
        energy_kwh = electric_kw * self.step_s / 3600
        counted_kwh, peak_kw = energy_kwh[tiers.counted].sum(), self.peak_kw(electric_kw, tiers.counted)
        if counted_kwh <= 0 or peak_kw <= 0:
            return 0.0
        ends_kwh = np.maximum.accumulate(np.minimum(tiers.end_kwh, tiers.end_kwh_per_kw * peak_kw))
        shares = np.diff(np.minimum(ends_kwh / counted_kwh, 1.0), prepend=0.0)
        return float(shares @ tiers.extra_per_kwh * energy_kwh[tiers.steps].sum())
