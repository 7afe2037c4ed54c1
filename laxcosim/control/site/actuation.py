"""From the temperatures that zones are granted to the command that gets them there.

A thermostat that holds its setpoint needs only that temperature. Proportional thermostats, slow zones and
plants that take power need more, and that is all here.
"""

from typing import Any, NamedTuple

import numpy as np

from laxcosim.control.site.bursts import Bursts
from laxcosim.control.site.known_inputs import Window
from laxcosim.control.site.requests import BAND, RANGE, STORE, ZoneRequests, setpoints_for
from laxcosim.control.site.setpoint_lead import SetpointLead
from laxcosim.control.site.zone_models import ZoneModels
from laxcosim.core.arrays import Floats
from laxcosim.plants.base import Command, Power, Reading

# While zones store, they may take more heat than their models say. This share of each step's excess over the
# plan is added to the base load, and half as much of that fades in each step without storing.
_OVERDRAW_GAIN = 0.7


class Grant(NamedTuple):
    """What the aggregator's allocation means for the coming step."""

    # Each zone's temperature, on its own side, and the laxity up to which each tier is served.
    targets_c: Floats
    level_h: Floats
    # The site's whole draw.
    draw_kw: float
    # Whether only the mean over an hour matters: see `LooseBudget`.
    is_loose: bool


class Actuator:
    """One site's commands, from the start of a run on.

    Where `is_plain`, the granted temperatures are the setpoints, and the site need not call `command`.
    """

    def __init__(self, models: ZoneModels, *, takes_power: bool, holds_setpoints: bool) -> None:
        self._models, self._takes_power, self._is_led = models, takes_power, not holds_setpoints
        self._lead, self._bursts = SetpointLead(), Bursts(models)
        self._is_indirect = self._is_led or self._bursts.applies
        self.is_plain = not (takes_power or self._is_indirect)
        # What is to be added to the base load, and the draw that was planned for the last step if it stored.
        self.overdraw_kw, self._storing_kw = 0.0, 0.0

    def observe(self, reading: Reading, drawn_kw: float) -> None:
        """Take what the last command brought. This runs at every step, so a plain site does little here."""
        if self._is_indirect:
            self._lead.observe(drawn_kw)
            self._bursts.observe(reading.heat_kw)
        elif self._storing_kw or self.overdraw_kw:
            excess_kw = drawn_kw - self._storing_kw if self._storing_kw else -self.overdraw_kw / 2
            self.overdraw_kw = max(self.overdraw_kw + _OVERDRAW_GAIN * excess_kw, 0.0)
        self._storing_kw = 0.0

    def will_store(self, draw_kw: float) -> None:
        """Take note that zones store in the coming step, in which the site is to draw this much."""
        self._storing_kw = draw_kw

    def command(self, zones: ZoneRequests, window: Window, grant: Grant) -> Command:
        """The setpoints or the power for the coming step."""
        models, targets_c = self._models, grant.targets_c
        # How much of the way to the targets is the equipment's doing.
        rise_k = np.clip(targets_c, zones.free_c, zones.full_c) - zones.free_c
        if self._takes_power:
            asked_kw = (1 - 2 * zones.side) * rise_k / models.k_per_kw
            return Power(asked_kw + models.idle_kw * window.in_use[models.group, 0])
        if grant.is_loose and self._bursts.applies:
            targets_c = self._bursts.targets_c(zones, targets_c, rise_k)
        elif self._bursts.applies and self._is_led:
            floor = int(grant.level_h[BAND] == np.inf)
            targets_c = self._bursts.tracking_c(zones, targets_c, rise_k, floor)
        elif self._is_led:
            targets_c = targets_c + self._lead_k(zones, grant, rise_k)
        return setpoints_for(models, window, zones.side, targets_c)

    def state(self) -> dict[str, Any]:
        """A copy of all that readings have changed, for `restore`."""
        return {
            "lead": self._lead.state(),
            "overdraw_kw": [self.overdraw_kw, self._storing_kw],
            "slow_zones": self._bursts.last.copy(),
            "owed_kw": self._bursts.owed_kw.copy(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Go back to a `state`, whose arrays may have become lists."""
        self._lead.restore(state["lead"])
        self.overdraw_kw, self._storing_kw = state.get("overdraw_kw", (0.0, 0.0))
        self._bursts.last = np.array(state.get("slow_zones", self._bursts.last), dtype=float).reshape(2, -1)
        self._bursts.owed_kw = np.array(state["owed_kw"], dtype=float)

    def _lead_k(self, zones: ZoneRequests, grant: Grant, rise_k: Floats) -> Floats | float:
        """A zone that is led goes no further than if the tier that the budget ends in were served in full."""
        targets_c, level_h = grant.targets_c, grant.level_h
        if level_h[STORE] == np.inf or (level_h[RANGE] == np.inf and level_h[STORE] == -np.inf):
            return 0.0
        top_c = zones.bounds_c[3 if level_h[RANGE] == np.inf else 2]
        floor_c = zones.bounds_c[1 if level_h[BAND] == np.inf else 0]
        return self._lead.lead_k(
            rise_k, targets_c - floor_c, top_c - targets_c, zones.kw_per_k, grant.draw_kw
        )
