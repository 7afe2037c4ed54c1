"""Puts a site of the first release into today's loop."""

import numpy as np

from laxcosim.control.messages import Allocation, Budget, Requests, Status
from laxcosim.control.site.building import BuildingSite
from laxcosim.control.v0.messages import Forecast, ReachBudget
from laxcosim.control.v0.population_site import PopulationSite
from laxcosim.control.v0.site import V0Site
from laxcosim.core.clock import DAY_S
from laxcosim.plants.base import Command, Reading


class V0Adapter:
    """The old site decides. Today's follows the readings too, since results show its laxity.

    `interval` is the number of plant steps of `step_s` in a decision interval.
    """

    def __init__(self, old: V0Site | PopulationSite, site: BuildingSite, step_s: int, interval: int) -> None:
        self._old, self._site, self._step_s, self._interval = old, site, step_s, interval
        self.metered_kw = site.metered_kw
        self._step = 0

    def observe(self, step: int, reading: Reading) -> None:
        self._step = step
        self._old.observe(step, reading)
        self._site.observe(step, reading)

    def status(self) -> Status:
        """With the first release's laxity, on which its policies were trained."""
        laxity_h = self._old.laxity_h()
        return Status(len(laxity_h), laxity_h.sum(), 0.0)

    def forecast(self, slot_s: int, day: int = 0) -> Forecast:
        """In a fleet, the slots need not be this building's own intervals."""
        middles_s = self._step * self._step_s + slot_s * (0.5 + np.arange(DAY_S // slot_s))
        rows = (middles_s // (self._interval * self._step_s)).astype(int) - self._step // self._interval
        return Forecast._make(
            np.take(field, rows, mode="clip") if np.ndim(field) else field for field in self._old.forecast()
        )

    def requests(self, budget: Budget) -> Requests:
        assert isinstance(budget, ReachBudget)
        return self._old.requests(budget.reach)

    def command(self, allocation: Allocation) -> Command:
        return self._old.command(allocation)
