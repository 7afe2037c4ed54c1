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


class EnergyTier(NamedTuple):
    """What is added to the price in `steps` for the share of the `counted` steps' energy above a limit.

    The limit is `above_kwh` plus `above_kwh_per_kw` times the peak in the counted steps.
    """

    steps: Bools
    counted: Bools
    above_kwh: float
    extra_per_kwh: float
    above_kwh_per_kw: float = 0.0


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
    energy_tiers: list[EnergyTier] = field(default_factory=list)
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
        energy += sum(self._tier_cost(tier, electric_kw) for tier in self.energy_tiers)
        fuel = self.fuel_price * float(np.broadcast_to(fuel_kw, self.price.shape).sum()) * step_h
        demand = sum((charge.per_kw * self.peak_kw(electric_kw, charge.steps) for charge in self.demand), 0.0)
        for tier in self.demand_tiers:
            demand += tier.extra_per_kw * max(self.peak_kw(electric_kw, tier.steps) - tier.above_kw, 0.0)
        return Bill(energy, fuel, demand, energy + fuel + demand)

    def _tier_cost(self, tier: EnergyTier, electric_kw: Floats) -> float:
        energy_kwh = electric_kw * self.step_s / 3600
        counted_kwh = energy_kwh[tier.counted].sum()
        limit_kwh = tier.above_kwh + tier.above_kwh_per_kw * self.peak_kw(electric_kw, tier.counted)
        if counted_kwh <= limit_kwh:
            return 0.0
        return float(tier.extra_per_kwh * energy_kwh[tier.steps].sum() * (1 - limit_kwh / counted_kwh))
