"""A bill that is kept up window by window, so that the costs of an episode's steps add up to its bill."""

from typing import Any

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.billing import Bill, Rates, window_means


class RunningBill:
    """`steps` is the number of plant steps in a window."""

    def __init__(self, rates: Rates, steps: int) -> None:
        self._rates, self._steps, length_s = rates, steps, steps * rates.step_s
        self._price = rates.billed_price.tolist()
        self._charged = [
            (window_means(one.steps.astype(float), rates.step_s, length_s) >= 0.5).tolist()
            for one in rates.demand
        ]
        # With tiers, or demand windows that straddle ours, all steps so far are billed again each time.
        self._is_plain = not (rates.energy_tiers or rates.demand_tiers or length_s % rates.window_s)
        self._drawn_kw = np.zeros(len(self._price))
        self.reset()

    def reset(self) -> None:
        self._peaks_kw, self._billed = [0.0] * len(self._charged), Bill(0.0, 0.0, 0.0, 0.0)

    def add(self, window: int, electric_kw: list[float], fuel_kw: list[float]) -> Bill:
        """What the steps of this window add to the bill. Demand is charged as each new peak is set."""
        rates, first, step_h = self._rates, window * self._steps, self._rates.step_s / 3600
        steps, fuel = slice(first, first + self._steps), rates.fuel_price * sum(fuel_kw) * step_h
        if self._is_plain:
            energy = step_h * sum(
                price * kw for price, kw in zip(self._price[steps], electric_kw, strict=True)
            )
            demand, mean_kw = 0.0, sum(electric_kw) / self._steps
            for number, charged in enumerate(self._charged):
                if charged[window] and mean_kw > self._peaks_kw[number]:
                    demand += rates.demand[number].per_kw * (mean_kw - self._peaks_kw[number])
                    self._peaks_kw[number] = mean_kw
        else:
            self._drawn_kw[steps], self._drawn_kw[steps.stop :] = electric_kw, 0.0
            before, self._billed = self._billed, rates.bill(self._drawn_kw)
            energy, demand = self._billed.energy - before.energy, self._billed.demand - before.demand
        return Bill(energy, fuel, demand, energy + fuel + demand)

    def of_run(self, electric_kw: Floats, fuel_kw: Floats) -> list[float]:
        """Start afresh, and give what each window of a whole run adds."""
        self.reset()
        rows = zip(
            *(series.reshape(-1, self._steps).tolist() for series in (electric_kw, fuel_kw)), strict=True
        )
        return [self.add(window, *row).total for window, row in enumerate(rows)]

    def state(self) -> Any:
        """For `restore`."""
        return list(self._peaks_kw), self._billed

    def restore(self, state: Any) -> None:
        self._peaks_kw, self._billed = list(state[0]), state[1]
