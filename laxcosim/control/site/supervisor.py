"""Stands between a site's model and its building: checks each command on its way out, and what came of it."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from laxcosim.control.cap_guard import CappedBudget
from laxcosim.control.messages import Budget
from laxcosim.control.site.estimator import StateEstimator
from laxcosim.control.site.known_inputs import Window
from laxcosim.control.site.overdraw import Overdraw
from laxcosim.control.site.safety_net import FAULTS, Fault, SafetyNet
from laxcosim.control.site.setpoint_checks import PROBE_K, find_held, limit_setpoints
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import SIDES
from laxcosim.plants.base import Command, Reading, Setpoints

# The zones' errors are checked once in this many steps, to save time.
_CHECK_EVERY = 4


class Plan(NamedTuple):
    """What the site expects of the coming step."""

    draw_kw: float
    # What the thermostats would draw, and whether the budget changed that.
    request_kw: float
    is_moved: bool
    # Whether it holds back a zone that is outside its band, or takes one there.
    is_urgent: bool
    # Whether the draw is meant for this very step, and not as a mean over bursts.
    is_exact: bool = True
    # Whether a cap's limits then moved the setpoints, so that the draw is only an upper bound.
    is_limited: bool = False


class Supervisor:
    """One run's. It takes sides that can't be moved out of `estimator.models.movable`.

    `held` marks the sides, 2 × zones, whose setpoints something else holds.
    """

    def __init__(self, estimator: StateEstimator, band_k: float) -> None:
        self._estimator, self._band_k = estimator, band_k
        self._movable = estimator.models.movable.copy()
        self.net, self.overdraw = SafetyNet(estimator.models.step_h), Overdraw()
        self.held, self.any_held = np.zeros_like(self._movable), False
        # The latest temperatures and setpoints that were read.
        self._read_c: tuple[Floats, ...] = ()
        # The part of the meter's last reading that was for heating and cooling.
        self._hvac_share = 1.0
        # Of the last command: its plan, and its setpoints if they may have left the schedules'.
        self._plan: Plan | None = None
        self._sent_c: Floats | None = None

    def read(self, reading: Reading, metered_kw: float) -> None:
        """Take the reading from before a step."""
        self._hvac_share = float(reading.hvac_kw) / metered_kw if metered_kw > 0 else 1.0
        self._read_c = reading.temperature_c, reading.heating_c, reading.cooling_c

    def checked(self, command: Command, budget: Budget, plan: Plan, window: Window) -> Command:
        """The command to send in place of the model's."""
        models, fault = self._estimator.models, self.net.fault
        if fault == Fault.OPPOSITE:
            return None
        if fault:
            command = Setpoints.from_sides(window.edges_c[models.group, :, 0].T, models.gap_k)
        is_capped = isinstance(budget, CappedBudget)
        if isinstance(command, Setpoints) and (is_capped or plan.is_moved or self.any_held):
            sent_c = self._sent_c = np.array(command)
            if self.any_held and self._band_k >= PROBE_K:
                probe_c = SIDES * (window.edges_c[models.group, :, 0].T - PROBE_K)
                np.copyto(sent_c, probe_c, where=self.held)
            if isinstance(budget, CappedBudget) and self._hvac_share >= budget.least_share:
                limits_k = self._band_k, budget.widened * self._band_k, budget.rise_k, budget.fall_k
                if limit_setpoints(models, window, np.array(self._read_c), *limits_k, sent_c):
                    plan = plan._replace(is_limited=True)
            command = Setpoints(sent_c[0], sent_c[1])
        self._plan = plan
        return command

    def observe(self, step: int, drawn_kw: float, explained_kw: float, before: Window) -> None:
        """After `read`, take the last step's draw. The estimator has put `explained_kw` into its bias."""
        net, plan, self._plan = self.net, self._plan, None
        was_sound = not (net.fault or self.any_held)
        if self._sent_c is not None:
            models, sent_c, self._sent_c = self._estimator.models, self._sent_c, None
            self.any_held = find_held(models, before, sent_c, np.array(self._read_c), self.held)
        if plan and plan.is_limited:
            plan, explained_kw = plan._replace(draw_kw=min(plan.draw_kw, drawn_kw)), 0.0
        if plan and plan.is_moved and plan.is_exact and not net.fault:
            self.overdraw.add(drawn_kw - plan.draw_kw - explained_kw, plan.is_urgent)
        else:
            self.overdraw.fade()
        if self.overdraw.kw < 0 and (
            before.use[1] > before.use[0] or (plan and plan.draw_kw > plan.request_kw)
        ):
            self.overdraw.forget_shortfall()
        if net.fault:
            net.wait()
        elif plan:
            if plan.is_exact:
                net.check_power(step, drawn_kw, plan.draw_kw, plan.request_kw)
            if step % _CHECK_EVERY == 0 and not net.fault:
                net.check_temperature(step, self._estimator.missed_k(), _CHECK_EVERY)
        if net.fault or self.any_held or not was_sound:
            self._mark_movable()

    def warnings(self, names: Sequence[str]) -> list[str]:
        """What is amiss just now, in a site whose zones have these names."""
        found = [FAULTS[self.net.fault]] if self.net.fault else []
        if self.any_held:
            zones = ", ".join(compress(names, self.held[0] | self.held[1]))
            found.append(f"Something else holds a setpoint of {zones}, so it does not count as flexible.")
        return found

    def state(self) -> dict[str, Any]:
        """A copy of all that readings have changed, for `restore`."""
        return {
            "net": self.net.state(),
            "overdraw_kw": self.overdraw.kw,
            "held": self.held.astype(float),
            "read_c": np.array(self._read_c),
            "hvac_share": self._hvac_share,
            "plan": self._plan and list(self._plan),
            "sent_c": None if self._sent_c is None else self._sent_c.copy(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Go back to a `state`, whose arrays may have become lists."""
        self.net.restore(state["net"])
        self.overdraw, self.held = Overdraw(state["overdraw_kw"]), np.array(state["held"], dtype=bool)
        self.any_held, self._read_c = bool(self.held.any()), tuple(np.array(state["read_c"], dtype=float))
        self._hvac_share = state["hvac_share"]
        self._plan = state["plan"] and Plan(*state["plan"])
        self._sent_c = None if state["sent_c"] is None else np.array(state["sent_c"], dtype=float)
        self._mark_movable()

    def _mark_movable(self) -> None:
        self._estimator.models.movable[:] = self._movable & ~self.held & (not self.net.fault)
