"""The planner whose weights a trained policy sets."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from laxcosim.control.controllers.planning import PlanningController
from laxcosim.control.messages import Forecast, State
from laxcosim.control.planning import weighing
from laxcosim.control.planning.later_peaks import Shaving, later_shavings, with_later_days
from laxcosim.control.planning.plan import Costs, make_plan
from laxcosim.control.prices import GridSignals
from laxcosim.core.arrays import Floats

# Training meets inputs up to about 1. One this large is far outside it.
_FAR_OUTSIDE = 3.0


class Planner(PlanningController):
    """Each slot, the policy sets the weights of a plan on the aggregate, and the plan sets the budget.

    Where the policy's inputs are far outside its training, the budget is the zones' request.
    """

    def __init__(self, grid: GridSignals, policy: Callable[[Floats], Floats], comfort_weight: float) -> None:
        super().__init__(grid)
        self._policy, self._comfort_weight = policy, comfort_weight
        # For each input that was far outside, or for the plan if it failed: in how many slots.
        self._fallbacks: dict[str, int] = {}
        self._forecast: Forecast
        self._costs: Costs
        self._shavings: list[Shaving] = []

    def decide(self, state: State) -> None:
        self._fallbacks = self._fallbacks if state.step else {}
        seen = self.look(state)
        if abs(seen).max() < _FAR_OUTSIDE:
            self.act(state.step, self._policy(seen))
        else:
            self._fall_back(f"its input {weighing.INPUTS[abs(seen).argmax()]} lay far outside its training")

    def look(self, state: State) -> Floats:
        """Start a slot with the zones' request as its budget, and return the policy's inputs."""
        self._forecast = state.forecast(self.ledger.slot_s)
        self._costs = self.ledger.costs(state.step, self._forecast, self._comfort_weight)
        self.extra_kw, self.ceiling_kw = 0.0, self.no_new_peak_kw(state.step)
        return weighing.observe(state, self._forecast, self._costs, self.ledger, self._comfort_weight)

    def act(self, step: int, action: Floats) -> None:
        """Plan the slot that `look` started, under the weights that the policy's outputs stand for."""
        ledger, weights = self.ledger, weighing.weights_of(action)
        if step == ledger.outlook_step:
            self._shavings = later_shavings(ledger, step, partial(self._later_costs, weights))
        costs, charges = weighing.weighed(self._costs, weights), ledger.charges(step)
        if charges:
            costs = with_later_days(costs, charges, self._shavings)
        if self.ceiling_kw < np.inf:
            costs = costs._replace(cap_kw=np.minimum(costs.cap_kw, self.ceiling_kw))
        plan = make_plan(self._forecast, costs)
        if np.isnan(plan.extra_kw):
            self._fall_back("its planner found no plan")
            return
        self.extra_kw, self.flexible_kw = plan.extra_kw, plan.flexible_kw
        for number, peak, planned_kw in zip(charges, costs.peaks, plan.peaks_kw, strict=True):
            if peak.slots[0]:
                ceiling_kw = max(planned_kw * (1 + weights["peak_slack"]), ledger.paid_kw[number])
                self.ceiling_kw = min(self.ceiling_kw, ceiling_kw)

    def _later_costs(self, weights: dict[str, float], step: int) -> Costs:
        costs = weighing.weighed(self.ledger.costs_from(step, self._comfort_weight), weights)
        return costs._replace(load_margin=weights["later_margin"])

    @property
    def warnings(self) -> list[str]:
        """Of the latest run."""
        return [
            f"For {slots * self.ledger.slot_s / 3600:g} hours the policy only granted the zones' requests, "
            f"because {cause}."
            for cause, slots in self._fallbacks.items()
        ]

    def state(self) -> dict[str, Any]:
        return super().state() | {"shavings": [list(one) for one in self._shavings]}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._shavings = [Shaving(*one) for one in state["shavings"]]

    def _fall_back(self, cause: str) -> None:
        self._fallbacks[cause] = self._fallbacks.get(cause, 0) + 1
