"""Delivers a granted power to slow zones, through whatever thermostat they have.

Behind a slab, the air answers hours later, so no setpoint near the present temperature stands for a power.
While no peak is at stake, they run at full power or not at all, which also spares the pumps and fans that
would run all the time at part load. Under a limit, their setpoints follow the heat that they deliver.
"""

import numpy as np

from laxcosim.control.site.requests import ZoneRequests
from laxcosim.control.site.zone_models import ZoneModels
from laxcosim.core.arrays import Floats

# Heat that was not delivered, or was delivered unasked, is made up for at most this many steps of full power.
_MOST_OWED = 2.0
# A setpoint moves this far for a shortfall of all the capacity: under the narrowest proportional band that is
# usual, 1.5 K. It falls twice as fast as it rises, since a peak can't be taken back.
_RISE_K, _FALL_K = 0.7, 1.4


class Bursts:
    """A sigma-delta modulator: a zone's system is on while it is owed more than half a step of full power."""

    def __init__(self, models: ZoneModels) -> None:
        self._models, self._slow = models, np.flatnonzero(models.lag)
        self.applies = bool(len(self._slow))
        # Each slow zone's heat granted less its heat delivered, summed over the steps. Cold is negative.
        self.owed_kw = np.zeros(len(self._slow))
        self._is_running = False
        # Each one's last setpoint, and the heat that it then delivered. Cooling setpoints are negated.
        self.last = np.zeros((2, len(self._slow)))

    def targets_c(self, zones: ZoneRequests, targets_c: Floats, rise_k: Floats) -> Floats:
        """The targets, with each slow zone's at the top of its store or at the edge of its band."""
        slow, side = self._slow, zones.side[self._slow]
        sign, full_kw = 1 - 2 * side, self._models.capacity_kw[side, slow]
        granted_kw = rise_k[slow] / self._models.k_per_kw[slow]
        owed_kw = np.clip(sign * self.owed_kw, -_MOST_OWED * full_kw, _MOST_OWED * full_kw) + granted_kw
        self.owed_kw, self._is_running = sign * owed_kw, True
        targets_c, self.last[0] = targets_c.copy(), 0.0
        targets_c[slow] = np.where(owed_kw > full_kw / 2, zones.bounds_c[3, slow], zones.bounds_c[1, slow])
        return targets_c

    def tracking_c(self, zones: ZoneRequests, targets_c: Floats, rise_k: Floats, floor: int) -> Floats:
        """The targets, with each slow zone's moved towards its grant, down to the bound numbered `floor`."""
        slow, side = self._slow, zones.side[self._slow]
        sign, full_kw = 1 - 2 * side, self._models.capacity_kw[side, slow]
        short = (rise_k[slow] / self._models.k_per_kw[slow] - sign * self.last[1]) / full_kw
        moved_c = self.last[0] + short * np.where(short > 0, _RISE_K, _FALL_K)
        # A zone that has no last setpoint on this side starts from its target.
        moved_c = np.where(sign * self.last[0] > 0, moved_c, targets_c[slow])
        targets_c = targets_c.copy()
        self.last[0] = targets_c[slow] = np.clip(
            moved_c, zones.bounds_c[floor, slow], zones.bounds_c[3, slow]
        )
        return targets_c

    def observe(self, heat_kw: Floats) -> None:
        """Take what the step delivered. After a step without bursts, nothing is owed."""
        if self.applies:
            self.owed_kw = (self.owed_kw - heat_kw[self._slow]) * self._is_running
            self._is_running, self.last[1] = False, heat_kw[self._slow]
