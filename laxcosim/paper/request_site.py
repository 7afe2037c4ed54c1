"""The corrected side of a building whose zones have a known model and take power as their command."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from laxcosim.control.messages import Allocation, Budget, Requests, Status
from laxcosim.core import laxity, rc
from laxcosim.core.arrays import Floats, Values
from laxcosim.paper.paper_site import Needs
from laxcosim.paper.requests import finished, new_request, renew
from laxcosim.plants.base import Power, Reading

OUTLOOK_STEPS = 24


class Outlook(NamedTuple):
    """Sums and means over the zones, beyond those of `Status`. Cold is negative."""

    work_mean_h: Floats
    # The heat that holds the targets in the coming steps, and the heat that zones hold beyond them.
    heat_kw: Floats
    stored_kwh: Floats

    def direction(self, steps: int, step_h: float) -> Floats:
        """1 if the zones together need heating over the coming `steps`, and -1 if they need cooling."""
        return np.where(self.heat_kw[..., :steps].sum(axis=-1) * step_h < self.stored_kwh, -1.0, 1.0)


@dataclass(frozen=True)
class StoringBudget(Budget):
    """`reach` is the share of the band by which zones may pass their target. Each episode has its own."""

    reach: Values = 0.0


class RequestSite:
    """Zones ask for the power that reaches their target, and first for the part that reaches their band.

    With a positive reach they ask to pass the target, by that share of the band, in the direction that
    they will need over the next `store_steps`. The site's `needs` run `OUTLOOK_STEPS` past the period.
    """

    def __init__(self, needs: Needs, store_steps: int = 1) -> None:
        self.needs, self.store_steps = needs, store_steps
        hvac, target_c = needs.hvac, needs.target_c
        holding_kw = np.sum(hvac.a_per_h / hvac.b_k_per_kwh) * (
            target_c - np.moveaxis(needs.outdoor_c, 0, -1)
        )
        moving_kw = np.sum(1 / hvac.b_k_per_kwh) * np.diff(target_c, prepend=target_c[0]) / needs.step_h
        self._holding_kw, self._heat_kw = holding_kw, holding_kw + moving_kw
        self._x_c: Floats
        self.laxity_h: Floats
        # By step, since a reward looks back on the step before.
        self.outlooks: dict[int, Outlook] = {}

    def observe(self, step: int, reading: Reading) -> None:
        hvac, request_steps, band_k, step_h, targets_c, outdoors_c = self.needs
        x_c, target_c, outdoor_c = reading.temperature_c, targets_c[step], outdoors_c[step, ..., None]
        if step == 0:
            self.request = new_request(0, request_steps)
        else:
            self.request = renew(
                self.request, step, finished(self._x_c, x_c, target_c, target_c), request_steps
            )
        self._step, self._x_c = step, x_c
        work_h = laxity.minimum_time_h(x_c, target_c, target_c, outdoor_c, hvac)
        penalty_h = laxity.minimum_time_h(x_c, target_c - band_k, target_c + band_k, outdoor_c, hvac)
        # A move of the target that is due now already shows in what is stored.
        outlook_heat_kw = self._heat_kw[..., step : step + OUTLOOK_STEPS].copy()
        outlook_heat_kw[..., 0] = self._holding_kw[..., step]
        self.laxity_h = laxity.augmented_laxity_h((self.request.end - step) * step_h, work_h, penalty_h)
        request_kw = np.abs(laxity.reaching_power_kw(x_c, target_c, target_c, outdoor_c, hvac, step_h))
        self._status = Status(x_c.shape[-1], self.laxity_h.sum(axis=-1), request_kw.sum(axis=-1))
        stored_kwh = ((x_c - target_c) / hvac.b_k_per_kwh).sum(axis=-1)
        self.outlooks[step] = Outlook(work_h.mean(axis=-1), outlook_heat_kw, stored_kwh)

    def status(self) -> Status:
        return self._status

    def forecast(self, slot_s: int = 0, day: int = 0) -> Outlook:
        return self.outlooks[self._step]

    def requests(self, budget: Budget) -> Requests:
        reach = budget.reach if isinstance(budget, StoringBudget) else 0.0
        hvac, _, band_k, step_h, targets_c, outdoors_c = self.needs
        x_c, target_c, outdoor_c = self._x_c, targets_c[self._step], outdoors_c[self._step, ..., None]
        direction = self.forecast().direction(self.store_steps, step_h)
        past_k = (direction * np.maximum(reach, 0.0) * band_k)[..., None]
        slack_k = (np.maximum(np.negative(reach), 0.0) * band_k)[..., None]
        aim_c = target_c + past_k
        asked_kw = laxity.reaching_power_kw(x_c, aim_c - slack_k, aim_c + slack_k, outdoor_c, hvac, step_h)
        urgent_kw = laxity.reaching_power_kw(
            x_c, target_c - band_k, target_c + band_k, outdoor_c, hvac, step_h
        )
        power_kw = np.abs(np.stack((urgent_kw, asked_kw - urgent_kw), axis=-2))

        self._sign = sign = np.where(asked_kw < 0, -1.0, 1.0)
        full_kw = np.where(asked_kw < 0, hvac.cooling_kw, hvac.heating_kw)
        settled_c = sign * outdoor_c + full_kw * hvac.b_k_per_kwh / hvac.a_per_h
        free_c = sign * rc.step(x_c, 0.0, outdoor_c, hvac.a_per_h, hvac.b_k_per_kwh, step_h)
        penalty_h = laxity.heating_time_h(free_c, sign * target_c - band_k, settled_c, hvac.a_per_h)
        work_h = laxity.heating_time_h(free_c, sign * target_c, settled_c, hvac.a_per_h)
        # Storing has no deadline, so it levels the work alone, which is negative past the target.
        remaining_h = (past_k == 0) * (self.request.end - self._step - 1) * step_h
        gain_h = power_kw / full_kw[..., None, :] * step_h
        laxity_h = np.stack((-penalty_h, remaining_h - work_h + gain_h[..., 0, :]), axis=-2)
        return Requests(power_kw, laxity_h, gain_h)

    def command(self, allocation: Allocation) -> Power:
        return Power(self._sign * allocation.power_kw.sum(axis=-2))

    def metered_kw(self, reading: Reading) -> Values:
        return reading.hvac_kw
