"""The one loop: plant, site, aggregator, controller and back. Every study and environment uses it."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from laxcosim.control.aggregator import Dispatch, smoothed_llf, under_cap
from laxcosim.control.messages import Allocation, Budget, Requests, State, Status
from laxcosim.core.arrays import Floats, Values
from laxcosim.plants.base import Command, Plant, Reading

# A budget goes through the aggregator. Yardsticks that see temperatures command the plant directly.
Decision = Budget | Command
Controller = Callable[[State], Decision]
# Told of each step: its index, the power allowed, the command, and the reading that followed.
Watcher = Callable[[int, Values, Command, Reading], None]


class Site(Protocol):
    """One building's side. It owns the temperatures and the RC model, and they go no further."""

    def observe(self, step: int, reading: Reading) -> None:
        """Take the reading from before step `step`. Step 0 starts afresh."""

    def status(self) -> Status: ...

    def forecast(self, slot_s: int, day: int = 0) -> Any:
        """Of the 24 hours that start now, or `day` days from now."""

    def requests(self, budget: Budget) -> Requests: ...

    def command(self, allocation: Allocation) -> Command: ...

    def metered_kw(self, reading: Reading) -> Values:
        """The part of the reading that the budget covers."""


def allowance(limit_kw: Values, excess_kw: Values, steps_left: int) -> Values:
    """An excess is taken back. A shortfall is not made up, since no step would be left to correct that."""
    return limit_kw - _larger(excess_kw, 0.0) / steps_left


def _larger(one: Values, other: Values) -> Values:
    """`numpy.maximum`, without its cost for plain numbers."""
    if isinstance(one, float) and isinstance(other, float):
        return other if other > one else one
    return np.maximum(one, other)


class Cap(NamedTuple):
    """The user's limit in one step, and what is left of it once an earlier excess is taken back."""

    limit_kw: float
    left_kw: float
    # Whether the band outranks it.
    hard_band: bool = False


def state_of(site: Site, step: int, metered_kw: Values) -> State:
    """What a controller sees before this step."""
    return State(step, *site.status(), metered_kw, site.forecast)


def share_out(
    site: Site, budget: Budget, allowed_kw: Values, cap: Cap, dispatch: Dispatch = smoothed_llf
) -> tuple[Values, Command]:
    """The power granted in the coming step, of what the budget has `allowed_kw`, and the site's command."""
    requests = site.requests(budget)
    allowed_kw = _larger(allowed_kw, requests.firm_kw)
    if cap.limit_kw < np.inf:
        allowed_kw = np.minimum(allowed_kw, under_cap(requests, cap.limit_kw, cap.left_kw))
        if cap.hard_band:
            allowed_kw = _larger(allowed_kw, requests.firm_kw)
    return allowed_kw, site.command(dispatch(requests, allowed_kw))


class Loop:
    """Steps a plant one decision interval, of `interval` plant steps, at a time.

    A budget is a limit on the interval's mean, so the meter's feedback takes an early excess back from
    the steps that remain. `cap_kw` is the user's own limit at each step, and is held alike over each demand
    window of `window` steps. It outranks any budget, and the band too unless that is a `hard_band`.
    """

    def __init__(
        self,
        plant: Plant,
        site: Site,
        *,
        dispatch: Dispatch = smoothed_llf,
        interval: int = 1,
        window: int = 1,
        cap_kw: Floats | None = None,
        hard_band: bool = False,
        watcher: Watcher | None = None,
    ) -> None:
        self.plant = plant
        self.site = site
        self.dispatch = dispatch
        self.interval = interval
        self.window = window
        self.cap_kw = cap_kw
        # The excess over the cap in the present demand window, summed over its steps so far.
        self.over_cap_kw = 0.0
        self.hard_band = hard_band
        self.watcher = watcher
        self.position = 0
        self.reading: Reading

    @property
    def done(self) -> bool:
        return self.position >= self.plant.steps

    def reset(self) -> State:
        self.position = 0
        self.reading = self.plant.reset()
        self.site.observe(0, self.reading)
        return state_of(self.site, 0, self.site.metered_kw(self.reading))

    def step(self, decision: Decision) -> State:
        steps = min(self.interval, self.plant.steps - self.position)
        limit_kw = decision.power_kw if isinstance(decision, Budget) else np.inf
        # Sums over the steps so far: of the draw, and of its excess over the budget.
        spent_kw: Values = 0.0
        over_limit_kw: Values = 0.0
        for left in range(steps, 0, -1):
            in_window = self.window - self.position % self.window
            over_cap_kw = self.over_cap_kw = self.over_cap_kw * (in_window < self.window)
            allowed_kw: Values = np.inf
            cap_kw = np.inf if self.cap_kw is None else self.cap_kw.item(self.position)
            if isinstance(decision, Budget):
                left_kw = float(allowance(cap_kw, over_cap_kw, in_window)) if over_cap_kw > 0 else cap_kw
                cap = Cap(cap_kw, left_kw, self.hard_band)
                allowance_kw = allowance(limit_kw, over_limit_kw, left)
                allowed_kw, command = share_out(self.site, decision, allowance_kw, cap, self.dispatch)
            else:
                command = decision
            self.reading = self.plant.step(command)
            if self.watcher:
                self.watcher(self.position, allowed_kw, command, self.reading)
            self.position += 1
            self.site.observe(self.position, self.reading)
            metered_kw = self.site.metered_kw(self.reading)
            spent_kw, over_limit_kw = spent_kw + metered_kw, over_limit_kw + metered_kw - limit_kw
            if cap_kw < np.inf:
                self.over_cap_kw += float(metered_kw) - cap_kw
        return state_of(self.site, self.position, spent_kw / steps)

    def run(self, controller: Controller) -> None:
        state = self.reset()
        while not self.done:
            state = self.step(controller(state))
