"""A yardstick that sees every zone: a receding-horizon linear program on the calibrated RC models."""

import numpy as np

from laxcosim.control.building_case import BuildingCase
from laxcosim.control.controllers.setback import Feedback
from laxcosim.control.controllers.zone_program import ZonePlan, ZoneProgram
from laxcosim.control.messages import State
from laxcosim.control.planning.later_peaks import Shaving, later_shavings, with_later_days
from laxcosim.control.planning.ledger import Ledger
from laxcosim.control.site.zone_models import store_limit_c, tightest_edges
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import SIDES
from laxcosim.plants.base import Setpoints

# The worth of heat left in the mass is the mean of its worth to the plans of about this time.
_WORTH_MEMORY_H = 24.0
# How fast the meter's feedback lets go, as a share of `setback`'s usual pace, at which it swings.
_RELEASE = 1 / 3
# Of capacity: less planned heat than this is none.
_IDLE = 1e-3
# A zone that is planned to be this far short of its preferred range is meant to be.
_SHORT_K = 0.05


class Mpc:
    """Each hour it plans the coming day, for the least cost plus weighted deviation, and sends the planned
    temperatures as setpoints. Between plans, feedback from the meter holds the planned peak and the cap.

    It foresees what the site does, and nothing else.
    """

    interval = 1

    def __init__(self, building_case: BuildingCase, comfort_weight: float) -> None:
        case = building_case
        self._site, self._grid, self._weight = case.site, case.grid, comfort_weight
        self._ledger, self._feedback = Ledger(case.grid), Feedback(case, release=_RELEASE)
        fans_kw = max(float(case.calibration.meter.use_kw[0] + case.calibration.meter.base_kw[1]), 0.0)
        self._program = ZoneProgram(case.site, self._ledger.slot, fans_kw)
        self._replan = self._ledger.slot * max(3600 // self._ledger.slot_s, 1)
        self._cap_kw = case.grid.aim_kw
        self._shavings: list[Shaving] = []
        self._end_costs = np.zeros_like(case.site.estimator.nodes_c)
        # For each step until the next plan: the setpoints of both sides, and the meter's limit.
        self._sides_c = self._limits_kw = np.zeros(0)

    def __call__(self, state: State) -> Setpoints:
        self._ledger.observe(state)
        if not (ahead := state.step % self._replan):
            self._plan(state)
        site, models = self._site, self._site.estimator.models
        trim_k = self._feedback.offset_k(state.step, float(state.metered_kw), self._limits_kw[ahead])
        least_c = site.window.edges_c[models.group, :, 0].T - site.band_k
        if self._cap_kw[state.step] < np.inf and not self._grid.hard_band:
            least_c = np.minimum(least_c, self._sides_c[ahead]) - max(trim_k - site.band_k, 0.0)
        return Setpoints.from_sides(np.maximum(self._sides_c[ahead] - trim_k, least_c), models.gap_k)

    def _plan(self, state: State) -> None:
        ledger, step = self._ledger, state.step
        forecast = state.forecast(ledger.slot_s)
        costs = ledger.costs(step, forecast, self._weight)
        if step == ledger.outlook_step:
            self._shavings = later_shavings(
                ledger, step, lambda start: ledger.costs_from(start, self._weight)
            )
        costs = with_later_days(costs, ledger.charges(step), self._shavings)
        if not step:
            self._end_costs[:] = 0.0
        plan = self._program.solve(costs, forecast, self._end_costs)
        # Tomorrow is taken to be like today, so heat left in the mass is worth what it is worth now.
        share = min(self._replan * self._grid.timeline.step_h / _WORTH_MEMORY_H, 1.0)
        self._end_costs[:, 1:] += share * (plan.node_costs - self._end_costs)[:, 1:]

        self._sides_c = np.array([self._setpoints_c(plan, ahead) for ahead in range(self._replan)])
        slots = np.arange(self._replan) // ledger.slot
        limits_kw = [
            np.where(one.slots[slots], kw, np.inf) for one, kw in zip(costs.peaks, plan.peaks_kw, strict=True)
        ]
        self._limits_kw = np.min([np.full(self._replan, np.inf), *limits_kw], axis=0)

    def _setpoints_c(self, plan: ZonePlan, ahead: int) -> Floats:
        """The heating setpoints and minus the cooling ones, for the step that lies `ahead` in the plan."""
        models, window, bounds = self._site.estimator.models, self._site.window, self._program.bounds
        zones, edges_c = np.arange(len(models.area)), window.edges_c[models.group, :, ahead].T
        now = bounds.searchsorted(ahead, "right") - 1
        working = plan.heat_kw[now] > _IDLE * models.capacity_kw
        # Behind a slab, this step's heat shows later. Setpoints ramp, since a jump sets off backup heat.
        shows = np.minimum(ahead + models.lag, bounds[-1] - 1)
        block = bounds.searchsorted(shows, "right") - 1
        start_c, end_c = SIDES * plan.air_c[block, zones], SIDES * plan.air_c[block + 1, zones]
        done = (shows + 1 - bounds[block]) / np.diff(bounds)[block]
        course_c = np.minimum(start_c + done * (end_c - start_c), end_c)

        tightest_c = tightest_edges(window)
        top_c = [
            [
                store_limit_c(tightest_c, group, side, gap_k)
                for group, gap_k in zip(models.group, models.gap_k, strict=True)
            ]
            for side in range(2)
        ]
        # If the model errs, an idle side gets heat only where that is worth it.
        eased = plan.too_dear[now] | (end_c < edges_c - _SHORT_K)
        idle_c = np.where(eased, np.minimum(end_c, edges_c - self._site.band_k), edges_c)
        return np.where(working, np.minimum(course_c, np.maximum(top_c, edges_c)), idle_c)
