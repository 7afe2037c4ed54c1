"""The paper's side of a building and its dispatch, as written, for zones whose model is known."""

from typing import NamedTuple

import numpy as np

from laxcosim.control.messages import Allocation, Budget, Requests, Status
from laxcosim.core import laxity
from laxcosim.core.arrays import Floats, Values
from laxcosim.core.dispatch import algorithm_1
from laxcosim.paper.requests import new_request, paper_finished, renew
from laxcosim.plants.base import Power, Reading


class Needs(NamedTuple):
    """What a site knows. `outdoor_c` is steps × episodes, and `target_c` has one value per step.

    Both run on past the period, by at least one step.
    """

    hvac: laxity.Hvac
    request_steps: Floats
    band_k: float
    step_h: float
    target_c: Floats
    outdoor_c: Floats


class PaperSite:
    """Every zone that is off its target asks for full power, with its constraint-augmented laxity."""

    def __init__(self, needs: Needs) -> None:
        self.needs = needs
        self._x_c: Floats
        self.laxity_h: Floats

    def observe(self, step: int, reading: Reading) -> None:
        hvac, request_steps, band_k, step_h, targets_c, _ = self.needs
        x_c, target_c = reading.temperature_c, targets_c[step]
        if step == 0:
            self.request = new_request(0, request_steps)
        else:
            self.request = renew(self.request, step, paper_finished(self._x_c, x_c, target_c), request_steps)
        self._x_c = x_c
        work = self._steps_to(step, target_c, target_c)
        penalty = self._steps_to(step, target_c - band_k, target_c + band_k)
        urgency = laxity.paper_augmented_laxity(laxity.paper_laxity(step, *self.request, work), penalty)
        self._asked_kw = (x_c < target_c) * hvac.heating_kw - (x_c > target_c) * hvac.cooling_kw
        self.laxity_h = urgency * step_h

    def status(self) -> Status:
        return Status(
            self.laxity_h.shape[-1], self.laxity_h.sum(axis=-1), np.abs(self._asked_kw).sum(axis=-1)
        )

    def forecast(self, slot_s: int, day: int = 0) -> None:
        """The paper has none."""

    def requests(self, budget: Budget) -> Requests:
        power_kw, laxity_h = np.abs(self._asked_kw)[..., None, :], self.laxity_h[..., None, :]
        return Requests(power_kw, laxity_h, np.zeros(power_kw.shape))

    def command(self, allocation: Allocation) -> Power:
        return Power(np.copysign(allocation.power_kw[..., 0, :], self._asked_kw))

    def metered_kw(self, reading: Reading) -> Values:
        return reading.hvac_kw

    def _steps_to(self, step: int, low_c: float, high_c: float) -> Floats:
        hvac, step_h = self.needs.hvac, self.needs.step_h
        outdoor_c = self.needs.outdoor_c[step, ..., None]
        steps = laxity.paper_penalty(self._x_c, low_c, high_c, outdoor_c, hvac, step_h)
        defined = (steps >= 0) & (steps < np.inf)
        if defined.all():
            return steps
        # The paper has no value where the equipment is too weak for the weather.
        return np.where(
            defined, steps, laxity.minimum_time_h(self._x_c, low_c, high_c, outdoor_c, hvac) / step_h
        )


def paper_llf(requests: Requests, allowed_kw: Values) -> Allocation:
    """Algorithm 1 as the loop's dispatch, for requests in one tier."""
    power_kw = algorithm_1(requests.laxity_h, requests.power_kw, np.asarray(allowed_kw)[..., None])
    return Allocation(power_kw, np.where(power_kw > 0, requests.laxity_h, -np.inf).max(axis=-1))
