"""Plays one decision for each demand window on a loop that asks at every step of the plant.

A user's controller, an agent and the environment all go through it, which is why they give the same figures.
"""

from typing import Any

import numpy as np

from laxcosim.control.loop import Decision
from laxcosim.control.messages import Budget, State
from laxcosim.control.own.decisions import OwnDecision, held_to_band
from laxcosim.control.own.situation import Meter, Situation, Windows
from laxcosim.control.own.zones import ZoneAccess
from laxcosim.control.planning.ledger import Ledger
from laxcosim.control.prices import GridSignals
from laxcosim.control.site.requests import BEYOND_K
from laxcosim.plants.base import Setpoints

# A budget that falls short of the least by no more than this share of the request was only rounded.
_ROUNDING = 1e-6


class Driver:
    """At every step call `observe`, then `decide` if that gave a situation, and then `command`."""

    def __init__(self, grid: GridSignals, zones: ZoneAccess | None, comfort_weight: float) -> None:
        self.windows, self._grid, self._ledger = Windows(grid), grid, Ledger(grid)
        self._zones, self._comfort_weight = zones, comfort_weight
        self._meter, self._spent_kw = Meter(0.0, 0.0), 0.0
        # Setpoints have a row for each step of the window.
        self._decision: OwnDecision = None
        # The windows so far in which the decision had to be held to the band.
        self.held = 0

    def observe(self, state: State) -> Situation | None:
        """The situation, if a window starts now. Step 0 starts afresh."""
        self._ledger.observe(state)
        steps = self.windows.steps
        if not state.step:
            self._meter, self._spent_kw, self.held = Meter(float(state.metered_kw), 0.0), 0.0, 0
        else:
            self._spent_kw += float(state.metered_kw)
            if state.step % steps:
                return None
            mean_kw, self._spent_kw = self._spent_kw / steps, 0.0
            self._meter = Meter(mean_kw, max(mean_kw, self._meter.peak_kw))
        return Situation(state, self.windows, self._meter, self._ledger, self._zones, self._comfort_weight)

    def decide(self, now: Situation, decision: OwnDecision) -> None:
        """Take the decision for the window that starts now."""
        if isinstance(decision, Setpoints):
            beyond_k: Any = 0.0
            if now.cap_kw < np.inf and not self._grid.hard_band:
                caps_kw = self._grid.aim_kw[now.state.step : now.state.step + self.windows.steps]
                beyond_k = BEYOND_K * np.isfinite(caps_kw)[:, None, None]
            decision, was_held = held_to_band(decision, now.edges_c, now.zones.facts, beyond_k)
            self.held += was_held
        elif isinstance(decision, Budget):
            # Under a cap that is lower still, it is the cap that takes the zones past their band.
            least_kw = now.least_kw if self._grid.hard_band else min(now.least_kw, now.cap_kw)
            self.held += bool(decision.power_kw < least_kw - _ROUNDING * now.request_kw)
        self._decision = decision

    def command(self, step: int) -> Decision:
        """What the window's decision means for this step. The loop holds a budget to the band."""
        decision = self._decision
        if isinstance(decision, Setpoints):
            assert self._zones
            row = step % self.windows.steps
            return self._zones.command(Setpoints(decision.heating_c[row], decision.cooling_c[row]))
        if isinstance(decision, Budget) and decision.power_kw < np.inf:
            return Budget(self._ledger.allowance_kw(step, max(float(decision.power_kw), 0.0)))
        return decision

    def state(self) -> dict[str, Any]:
        """All that it remembers at the start of a window, for `restore`."""
        return {"ledger": self._ledger.state(), "meter": self._meter, "held": self.held}

    def restore(self, state: dict[str, Any]) -> None:
        self._ledger.restore(state["ledger"])
        self._meter, self._spent_kw, self.held = state["meter"], 0.0, state["held"]
