"""What a planning controller remembers: the peaks that are paid for, and what the building usually costs."""

from typing import Any

import numpy as np

from laxcosim.control.loop import allowance
from laxcosim.control.messages import Forecast, State
from laxcosim.control.planning.plan import Costs, Peak
from laxcosim.control.prices import GridSignals
from laxcosim.core.arrays import Floats

# Slots are whole demand windows, and at least this long, which keeps a plan small.
_LEAST_SLOT_S = 1800
# The time over which the usual running cost is averaged: a working week.
_COST_MEMORY_H = 120.0
# The highest load that was foreseen fades by this share a day, so that it follows the seasons.
_TOP_FADES = 0.03
# A forecast's first hours hold the rebound of what was just shed, which is no load of the building's own.
_REBOUND_H = 2.0
# Where all prices are zero, only the ratios of costs matter, and this stands for the price.
_LEAST_PRICE = 1e-6


class Ledger:
    """Call `observe` at every step of the plant, and `costs` at each step that starts a slot."""

    def __init__(self, grid: GridSignals) -> None:
        self._grid, step_s = grid, grid.timeline.step_s
        self._window, self._day = grid.interval, round(24 / grid.timeline.step_h)
        self.slot = next(
            steps
            for steps in range(self._window, self._day + 1, self._window)
            if steps * step_s >= _LEAST_SLOT_S and self._day % steps == 0
        )
        self.slot_s = self.slot * step_s
        self._charges = [charge for charge in grid.rates.demand if charge.per_kw > 0]
        self._price, self._aim_kw = self._extended(grid.rates.price), grid.aim_kw
        self._aim_kw = np.concatenate((self._aim_kw, np.full(self._day, np.inf)))
        # Charges × steps, and the last step that each covers. No charge outlasts the run.
        self._charged = np.zeros((len(self._charges), len(self._price)), bool)
        for row, charge in zip(self._charged, self._charges, strict=True):
            row[: len(charge.steps)] = charge.steps
        self._spans = [
            np.flatnonzero(row)[[0, -1]].tolist() if row.any() else [0, -1] for row in self._charged
        ]
        self._reset()

    def _reset(self) -> None:
        self.paid_kw = [0.0] * len(self._charges)
        # The draw in the present demand window, summed over its steps so far.
        self._spent_kw = 0.0
        self.top_kw = self.usual_per_h = self._averaged_h = 0.0
        # The numbers of the charges in the latest `costs`.
        self.coming: list[int] = []

    def observe(self, state: State) -> None:
        if not state.step:
            self._reset()
            return
        self._spent_kw += float(state.metered_kw)
        if state.step % self._window == 0:
            for number in np.flatnonzero(self._charged[:, state.step - 1]).tolist():
                self.paid_kw[number] = max(self.paid_kw[number], self._spent_kw / self._window)
            self._spent_kw = 0.0

    def allowance_kw(self, step: int, limit_kw: float) -> float:
        """What this step may draw, for its demand window's mean to stay under a limit."""
        taken = step % self._window
        return float(allowance(limit_kw, self._spent_kw - taken * limit_kw, self._window - taken))

    def days_left(self, step: int, charge: int) -> float:
        """For how long after the coming day a charge's peak can still be raised."""
        return max(self._spans[charge][1] + 1 - step - self._day, 0) / self._day

    def costs(self, step: int, forecast: Forecast, comfort_weight: float) -> Costs:
        """The costs of the coming day, at their face value."""
        slot_h, day = self.slot_s / 3600, slice(step, step + self._day)
        price = self._price[day].reshape(-1, self.slot).sum(axis=1) / self.slot
        self.coming = [n for n, (first, last) in enumerate(self._spans) if first < day.stop and last >= step]
        peaks = [
            Peak(self._charged[n, day][:: self.slot], self._charges[n].per_kw, self.paid_kw[n])
            for n in self.coming
        ]
        load_kw = np.maximum(forecast.electric_kw, 0.0)
        settled_kw = load_kw[round(_REBOUND_H / slot_h) if self.top_kw else 0 :]
        self.top_kw = max(float(settled_kw.max()), self.top_kw * (1 - _TOP_FADES * slot_h / 24), 1e-9)
        usual_price = float(abs(price).mean()) + _LEAST_PRICE
        fuel_price = self._grid.rates.fuel_price
        energy = float((abs(price) + _LEAST_PRICE) @ load_kw + fuel_price * forecast.fuel_kw.sum()) / len(
            price
        )
        per_h = energy + self.demand_per_kwh(step) * self.top_kw + 1e-12
        # A plain mean at first, and then a fading one.
        self._averaged_h = min(self._averaged_h + slot_h, _COST_MEMORY_H)
        self.usual_per_h += slot_h / self._averaged_h * (per_h - self.usual_per_h)
        return Costs(
            slot_h=slot_h,
            price=price,
            fuel_price=fuel_price,
            usual_per_h=self.usual_per_h,
            usual_price=usual_price,
            comfort_per_kh=comfort_weight * self.usual_per_h,
            peaks=peaks,
            cap_kw=self._aim_kw[day].reshape(-1, self.slot).min(axis=1),
            hard_band=self._grid.hard_band,
            first_slot=step // self.slot,
        )

    def demand_per_kwh(self, step: int) -> float:
        """What a kW of peak costs, spread over the hours of the charges that now run."""
        step_h = self._grid.timeline.step_h
        return sum(
            self._charges[n].per_kw / max((last + 1 - first) * step_h, 24.0)
            for n in self.coming
            for first, last in [self._spans[n]]
            if first <= step or step < self._day
        )

    def state(self) -> dict[str, Any]:
        """All that it has learned, as plain values, for `restore`."""
        names = ("_spent_kw", "top_kw", "usual_per_h", "_averaged_h")
        return {"paid_kw": list(self.paid_kw), **{name: getattr(self, name) for name in names}}

    def restore(self, state: dict[str, Any]) -> None:
        vars(self).update(state, paid_kw=list(state["paid_kw"]))

    def _extended(self, series: Floats) -> Floats:
        """The day after the last is taken to be like the last."""
        return np.concatenate((series, series[-self._day :]))
