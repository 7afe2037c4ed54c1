"""What `rl` and `llf` have in common: plan once a slot, and set the budget at every step."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from laxcosim.control.cap_guard import CapGuard
from laxcosim.control.messages import Budget, LooseBudget, State
from laxcosim.control.planning.ledger import Ledger
from laxcosim.control.prices import GridSignals

# For this long before and after the hours of a cap, neither storing nor the rebound may make a new peak.
_AROUND_CAP_H = (12.0, 3.0)
# Storing is never worth an overshoot, so it aims at this share of a cap or ceiling.
_STORING_SHARE = 0.95


class PlanningController(ABC):
    """`extra_kw`, `flexible_kw` and `ceiling_kw` are the decision for the present slot. See `Plan`."""

    # It answers the meter at every step of the plant.
    interval = 1

    def __init__(self, grid: GridSignals) -> None:
        self.ledger, self._aim_kw = Ledger(grid), np.append(grid.aim_kw, np.inf)
        self._guard = CapGuard(grid.timeline.step_h)
        self._around = [round(hours / grid.timeline.step_h) for hours in _AROUND_CAP_H]
        self.extra_kw, self.flexible_kw, self.ceiling_kw = 0.0, 0.0, np.inf
        # For how many more slots the decision may stand. Set it to zero when prices or caps change.
        self.rest = 0

    def __call__(self, state: State) -> Budget:
        self.ledger.observe(state)
        if state.step % self.ledger.slot == 0:
            self.decide(state)
        return self._guard(state, self.budget(state), self._aim_kw.item(state.step))

    def budget(self, state: State) -> Budget:
        """The slot's decision as the total for the coming step."""
        request_kw = float(state.request_kw)
        if self.extra_kw < 0:
            request_kw = min(float(state.base_kw) + self.flexible_kw, request_kw)
        elif self.extra_kw > 0 and state.step >= self.ledger.slot:
            # Storing waits until a reading has checked the model.
            request_kw = max(self.storing_kw(state), request_kw)
        if self.ceiling_kw < np.inf:
            request_kw = min(request_kw, self.ledger.allowance_kw(state.step, self.ceiling_kw))
        is_loose = min(self.ceiling_kw, self._aim_kw.item(state.step)) == np.inf
        return (LooseBudget if is_loose else Budget)(max(request_kw, float(state.firm_kw)))

    def storing_kw(self, state: State) -> float:
        """The planned draw, as far as it leaves room for the model's error."""
        limit_kw = _STORING_SHARE * min(self.ceiling_kw, self._aim_kw.item(state.step))
        return min(float(state.base_kw) + self.flexible_kw, limit_kw)

    @abstractmethod
    def decide(self, state: State) -> None:
        """Set the decision for the slot that starts now."""

    def is_near_cap(self, step: int) -> bool:
        """Whether a cap applies now, applies soon, or has just ended."""
        before, after = self._around
        return bool(self._aim_kw[max(step - after, 0) : step + before].min() < np.inf)

    def no_new_peak_kw(self, step: int) -> float:
        """The limit that keeps a cap from moving the peak to the hours around it."""
        return self.ledger.top_kw if self._aim_kw[step] == np.inf and self.is_near_cap(step) else np.inf

    def state(self) -> dict[str, Any]:
        """All that it remembers, as plain values, for `restore`."""
        slot = [self.extra_kw, self.flexible_kw, self.ceiling_kw, self.rest]
        return {"ledger": self.ledger.state(), "slot": slot, "guard": self._guard.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self.ledger.restore(state["ledger"])
        self._guard.restore(state["guard"])
        self.extra_kw, self.flexible_kw, self.ceiling_kw, self.rest = state["slot"]
