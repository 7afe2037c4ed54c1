"""What a planning controller remembers: the peaks that are paid for, and what the building usually costs."""

from typing import Any

import numpy as np

from laxcosim.control.loop import allowance
from laxcosim.control.messages import Forecast, State
from laxcosim.control.planning.plan import Costs, Peak
from laxcosim.control.prices import GridSignals

# Slots are whole demand windows, and at least this long, which keeps a plan small.
_LEAST_SLOT_S = 1800
# Each midnight, the sites are asked for so many days: as far as a weather forecast is of use.
OUTLOOK_DAYS = 7
# Where all prices are zero, only the ratios of costs matter, and this stands for the price.
_LEAST_PRICE = 1e-6
# Under this share of what was meant, a system has been off, as one that cycles at night often is.
# Making up for smaller shortfalls too cost one development week 2% of its bill.
_OFF_SHARE = 0.7


class Ledger:
    """Call `observe` at every step of the plant, and `costs` at each step that starts a slot.

    `top_kw` and `usual_per_h` are the highest load and the mean running cost of a week under the
    thermostats. That is the outlook, and near the end of a run the days before it too.
    """

    def __init__(self, grid: GridSignals) -> None:
        self._grid, step_s = grid, grid.timeline.step_s
        self._window, self.day = grid.interval, round(24 / grid.timeline.step_h)
        self.slot = next(
            steps
            for steps in range(self._window, self.day + 1, self._window)
            if steps * step_s >= _LEAST_SLOT_S and self.day % steps == 0
        )
        self.slot_s, self._slots = self.slot * step_s, self.day // self.slot
        self._charges = [charge for charge in grid.rates.demand if charge.per_kw > 0]
        # By slot, with one day more. Its prices are taken to be the last day's, and it has no cap or charge.
        price = grid.rates.price.reshape(-1, self.slot).mean(axis=1)
        self._price = np.concatenate((price, price[-self._slots :]))
        aim_kw = grid.aim_kw.reshape(-1, self.slot).min(axis=1)
        self._aim_kw = np.concatenate((aim_kw, np.full(self._slots, np.inf)))
        self._charged = np.zeros((len(self._charges), len(self._price)), bool)
        for row, charge in zip(self._charged, self._charges, strict=True):
            row[: len(price)] = charge.steps[:: self.slot]
        # The first and the last slot that each charge covers.
        self._spans = [
            np.flatnonzero(row)[[0, -1]].tolist() if row.any() else [0, -1] for row in self._charged
        ]
        self._state: State
        self._reset()

    def _reset(self) -> None:
        self.paid_kw = [0.0] * len(self._charges)
        # The draw in the present demand window, summed over its steps so far.
        self._spent_kw = 0.0
        self.top_kw = self.usual_per_h = 0.0
        # The step at which the outlook was made, and the forecast of each of its days.
        self.outlook_step = -1
        self.outlook: list[Forecast] = []
        # The highest load and the mean cost of energy on each day of the week, and how many lie ahead.
        self._week: list[list[float]] = []
        self._ahead = 0

    def observe(self, state: State) -> None:
        step, self._state = state.step, state
        if not step:
            self._reset()
            return
        self._spent_kw += float(state.metered_kw)
        if step % self._window == 0:
            for number, charge in enumerate(self._charges):
                if charge.steps[step - 1]:
                    self.paid_kw[number] = max(self.paid_kw[number], self._spent_kw / self._window)
            self._spent_kw = 0.0

    def _look_ahead(self, step: int, today: Forecast) -> None:
        days = min(-((step - self._grid.timeline.steps) // self.day), OUTLOOK_DAYS)
        self.outlook_step = step
        self.outlook = [today, *(self._state.forecast(self.slot_s, day) for day in range(1, days))]
        ahead = []
        for day, forecast in enumerate(self.outlook):
            first, load_kw = step // self.slot + day * self._slots, np.maximum(forecast.electric_kw, 0.0)
            cost = (abs(self._price[first : first + self._slots]) + _LEAST_PRICE) @ load_kw
            cost += self._grid.rates.fuel_price * forecast.fuel_kw.sum()
            ahead.append([float(load_kw.max()), float(cost) / self._slots])
        past = self._week[: len(self._week) - self._ahead + 1]
        self._week, self._ahead = (past + ahead)[-OUTLOOK_DAYS:], len(ahead)
        self.top_kw = max(max(top_kw for top_kw, _ in self._week), 1e-9)
        energy_per_h = sum(per_h for _, per_h in self._week) / len(self._week)
        self.usual_per_h = energy_per_h + self.demand_per_kwh(step) * self.top_kw + 1e-12

    def allowance_kw(self, step: int, limit_kw: float) -> float:
        """What this step may draw, for its demand window's mean to stay under a limit."""
        taken = step % self._window
        return float(allowance(limit_kw, self._spent_kw - taken * limit_kw, self._window - taken))

    def missed_kw(self, step: int, aim_kw: float) -> float:
        """What each step left in this demand window must add to an aim, if systems have been off so far."""
        taken = step % self._window
        if not 0 <= self._spent_kw < _OFF_SHARE * taken * aim_kw:
            return 0.0
        return (taken * aim_kw - self._spent_kw) / (self._window - taken)

    def charges(self, step: int) -> list[int]:
        """The numbers of the demand charges that the day from this step on may cover."""
        slot = step // self.slot
        return [
            n for n, (first, last) in enumerate(self._spans) if first < slot + self._slots and last >= slot
        ]

    def days_left(self, step: int, charge: int) -> float:
        """For how long after the coming day a charge's peak can still be raised."""
        return max(self._spans[charge][1] + 1 - step // self.slot - self._slots, 0) / self._slots

    def costs(self, step: int, forecast: Forecast, comfort_weight: float) -> Costs:
        """The costs of the coming day, at their face value. The first call of a day renews the outlook."""
        if step // self.day != self.outlook_step // self.day:
            self._look_ahead(step, forecast)
        return self.costs_from(step, comfort_weight)

    def costs_from(self, step: int, comfort_weight: float) -> Costs:
        """The costs of the day from any step on. Its peaks are those of `charges`."""
        first = step // self.slot
        day = slice(first, first + self._slots)
        price = self._price[day]
        return Costs(
            slot_h=self.slot_s / 3600,
            price=price,
            fuel_price=float(self._grid.rates.fuel_price),
            usual_per_h=self.usual_per_h,
            usual_price=float(np.add.reduce(abs(price))) / self._slots + _LEAST_PRICE,
            comfort_per_kh=comfort_weight * self.usual_per_h,
            peaks=[
                Peak(self._charged[n, day], self._charges[n].per_kw, self.paid_kw[n])
                for n in self.charges(step)
            ],
            cap_kw=self._aim_kw[day],
            hard_band=bool(self._grid.hard_band),
            first_slot=first,
        )

    def demand_per_kwh(self, step: int) -> float:
        """What a kW of peak costs, spread over the hours of the charges that now run."""
        spans = [(self._charges[n].per_kw, *self._spans[n]) for n in self.charges(step)]
        return sum(
            per_kw / max((last + 1 - first) * self.slot_s / 3600, 24.0) for per_kw, first, last in spans
        )

    def state(self) -> dict[str, Any]:
        """All that it has learned, as plain values, for `restore`."""
        names = ("_spent_kw", "top_kw", "usual_per_h", "outlook_step", "_week", "_ahead")
        return {"paid_kw": list(self.paid_kw), **{name: getattr(self, name) for name in names}}

    def restore(self, state: dict[str, Any]) -> None:
        vars(self).update(state, paid_kw=list(state["paid_kw"]))
