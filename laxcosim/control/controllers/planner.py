"""The planner whose weights a trained policy sets."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from laxcosim.control.cap_guard import slow_release
from laxcosim.control.controllers.planning import PlanningController
from laxcosim.control.messages import Budget, Forecast, State
from laxcosim.control.planning import weighing
from laxcosim.control.planning.later_peaks import Shaving, later_shavings, with_later_days
from laxcosim.control.planning.plan import Costs, make_plan, slots_without_move
from laxcosim.control.prices import GridSignals
from laxcosim.core.arrays import Floats

# Training meets inputs up to about 1. One this large is far outside it.
_FAR_OUTSIDE = 3.0
# A plan whose first move is far off stands for half that time, and at most this long. That spares two plans
# in five, and cost nothing on the development weeks. It ends once the request is this share of the ceiling.
_LONGEST_REST_H, _WAKING_SHARE = 1.5, 0.8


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

    def budget(self, state: State) -> Budget:
        """Under a ceiling, storing makes up for steps in which systems were off, and shedding ends slowly."""
        budget = super().budget(state)
        if self.ceiling_kw == np.inf or state.step < self.ledger.slot:
            return budget
        if self.extra_kw <= 0:
            return slow_release(state, budget, self.ceiling_kw)
        aim_kw = self.storing_kw(state)
        if missed_kw := self.ledger.missed_kw(state.step, aim_kw):
            return Budget(max(aim_kw + missed_kw, float(budget.power_kw)))
        return budget

    def rests(self, state: State) -> bool:
        """Whether the last decision stands for the slot that starts now."""
        is_calm = state.step % self.ledger.day and state.request_kw < _WAKING_SHARE * self.ceiling_kw
        if stands := bool(self.rest and is_calm):
            self.rest -= 1
        return stands

    def decide(self, state: State) -> None:
        if self.rests(state):
            return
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
        self.extra_kw, self.ceiling_kw, self.rest = 0.0, self.no_new_peak_kw(state.step), 0
        if state.step == self.ledger.outlook_step:
            self._shavings = []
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
        idle = slots_without_move(plan, self._forecast, costs)
        self.rest = min(idle // 2, int(_LONGEST_REST_H / costs.slot_h))
        # The margin makes the plan store for a load that may come. The ceiling is for the foreseen one.
        share = (1 + weights["peak_slack"]) / (1 + weights["load_margin"])
        for number, peak, planned_kw in zip(charges, costs.peaks, plan.peaks_kw, strict=True):
            if peak.slots[0]:
                self.ceiling_kw = min(self.ceiling_kw, max(share * planned_kw, ledger.paid_kw[number]))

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
