"""Laxity dispatch with no learning: the budget is the cap, and zones store ahead of what would break it."""

import numpy as np

from laxcosim.control.cap_guard import storing_limit_kw
from laxcosim.control.controllers.planning import PlanningController
from laxcosim.control.messages import Budget, State
from laxcosim.control.planning.plan import make_plan

# The plan takes later load to be this share above its forecast, since a cap that is missed costs more than
# heat that was stored in vain.
_LOAD_MARGIN = 0.1
# Deviation outweighs the energy that storing takes: a kelvin is worth this many times the running cost.
_COMFORT_WEIGHT = 3.0
# Storing aims at this share of the peak that the thermostats would have made.
_STORING_AIM = 0.9


class Llf(PlanningController):
    """It never sheds of its own accord, and takes no notice of prices."""

    def budget(self, state: State) -> Budget:
        """Storing ahead of a cap nears the ceiling in steps, since an overshoot would be a new peak."""
        budget = super().budget(state)
        if self.extra_kw > 0 and self.ceiling_kw < np.inf:
            return Budget(
                min(float(budget.power_kw), storing_limit_kw(state, _STORING_AIM * self.ceiling_kw))
            )
        return budget

    def decide(self, state: State) -> None:
        self.extra_kw, self.ceiling_kw = 0.0, np.inf
        if not self.is_near_cap(state.step):
            return
        forecast = state.forecast(self.ledger.slot_s)
        costs = self.ledger.costs(state.step, forecast, _COMFORT_WEIGHT)
        self.ceiling_kw = self.no_new_peak_kw(state.step)
        if ((1 + _LOAD_MARGIN) * forecast.electric_kw <= costs.cap_kw).all():
            return
        # At a price of 1, the running cost is the load.
        usual_kw = float(np.abs(forecast.electric_kw).mean()) + 1e-9
        plan = make_plan(
            forecast,
            costs._replace(
                price=np.ones_like(costs.price),
                fuel_price=0.0,
                usual_per_h=usual_kw,
                usual_price=1.0,
                comfort_per_kh=_COMFORT_WEIGHT * usual_kw,
                peaks=[],
                cap_kw=np.minimum(costs.cap_kw, (1 + _LOAD_MARGIN) * self.ceiling_kw),
                load_margin=_LOAD_MARGIN,
            ),
        )
        if plan.extra_kw > 0:
            self.extra_kw, self.flexible_kw = plan.extra_kw, plan.flexible_kw
