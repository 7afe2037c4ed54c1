"""What a load costs. Powers have one value per step, along their first axis."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Bools, Floats, Values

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


@dataclass(frozen=True, eq=False)
class Rates:
    """A tariff laid over the steps of one run. `price` and `demand` are those of the first tier."""

    price: Floats
    step_s: int
    fuel_price: float = 0.0
    window_s: int = WINDOW_S
    demand: list[DemandCharge] = field(default_factory=list)
    energy_tiers: list[EnergyTiers] = field(default_factory=list)
    demand_tiers: list[DemandTier] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def windows_in(self, steps: Bools) -> Bools:
        """The demand windows that lie at least half within `steps`."""
        return window_means(steps.astype(float), self.step_s, self.window_s) >= 0.5

    def peak_kw(self, electric_kw: Floats, steps: Bools | None = None) -> float:
        """The largest mean over a demand window, in the whole run or within `steps`."""
        means_kw = window_means(electric_kw, self.step_s, self.window_s)
        return float((means_kw if steps is None else means_kw[self.windows_in(steps)]).max(initial=0.0))

    def bill(self, electric_kw: Floats, fuel_kw: Values = 0.0) -> Bill:
        step_h = self.step_s / 3600
        energy = float(self.price @ electric_kw) * step_h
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
