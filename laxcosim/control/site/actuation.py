"""From the temperatures that zones are granted to the command that gets them there.

A thermostat that holds its setpoint needs only that temperature. Elsewhere the grant is a heat, which is sent
as power, as the setpoint at which the thermostat gives it, or in bursts.
"""

from typing import Any, NamedTuple

import numpy as np

from laxcosim.control.site.bursts import Bursts
from laxcosim.control.site.estimator import StateEstimator
from laxcosim.control.site.known_inputs import Window
from laxcosim.control.site.requests import BAND, STORE, ZoneRequests, setpoints_for
from laxcosim.control.site.thermostats import Thermostats
from laxcosim.control.site.zone_models import CLEAR_K, ZoneModels
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import AIR
from laxcosim.core.schedule import SETBACK_K
from laxcosim.plants.base import Command, Power, Reading

# A slow zone takes hours to make up for an error. So it keeps this far inside its band, which is about its
# model's error over those hours, and meets the end of a setback this early, which is a plan's slot.
_MARGIN_K, _EARLY_H = 0.15, 0.5
# A burst asks for this many times the capacity, which is higher in mild weather than calibration found.
_FLAT_OUT = 1.5


class Grant(NamedTuple):
    """What the aggregator's allocation means for the coming step."""

    # Each zone's temperature, on its own side, and the laxity up to which each tier is served.
    targets_c: Floats
    level_h: Floats
    # Tiers × zones: the electricity that was served.
    served_kw: Floats
    # Whether only the mean over an hour matters: see `LooseBudget`.
    is_loose: bool


class Actuator:
    """One site's commands, from the start of a run on.

    Where `is_plain`, the granted temperatures are the setpoints, and the site need not call `command`.
    """

    def __init__(
        self, models: ZoneModels, band_k: float, *, takes_power: bool, holds_setpoints: bool
    ) -> None:
        self._models, self._band_k, self._takes_power = models, band_k, takes_power
        self._is_slow = models.lag > 0
        self._is_led = self._is_slow | (not holds_setpoints)
        self.is_plain = not (takes_power or self._is_led.any())
        self._thermostats = None if takes_power or self.is_plain else Thermostats(models)
        self._bursts = Bursts(models) if models.running_kw[:, self._is_slow].any() else None
        self._slow_groups = np.flatnonzero(np.bincount(models.group, models.area * (self._is_slow - 0.5)) > 0)
        # The window's edges before `tighten`, where that changed them.
        self._edges_c: Floats | None = None

    def running_from_kw(self, is_loose: bool) -> Floats:
        """The field of `ZoneModels` under such a budget. In bursts, only full load runs all the time."""
        models = self._models
        if not (is_loose and self._bursts):
            return models.running_from_kw
        return np.where(self._bursts.applies, models.capacity_kw.max(axis=0), models.running_from_kw)

    def tighten(self, window: Window) -> None:
        """Give slow zones their margin and their early start, in place."""
        if not len(self._slow_groups):
            return
        self._edges_c, edges_c = window.edges_c.copy(), window.edges_c[self._slow_groups]
        for _ in range(max(round(_EARLY_H / self._models.step_h), 1)):
            edges_c[..., :-1] = np.maximum(edges_c[..., :-1], edges_c[..., 1:])
        half_range_k = -edges_c.sum(axis=1, keepdims=True) / 2
        margin_k = np.minimum(max(_MARGIN_K - self._band_k, 0.0), half_range_k)
        window.edges_c[self._slow_groups] = edges_c + margin_k

    def scheduled(self, window: Window) -> Window:
        """The latest window that was tightened, with the edges that its schedules have."""
        return window if self._edges_c is None else window._replace(edges_c=self._edges_c)

    def start(self, reading: Reading) -> None:
        """Take the reading from before the first step."""
        if self._thermostats:
            self._thermostats.start(reading)

    def observe(self, reading: Reading) -> None:
        """Take what the last command brought. This runs at every step, so a plain site does little here."""
        if self._bursts:
            self._bursts.observe(reading.heat_kw)
        if self._thermostats:
            self._thermostats.observe(reading)

    def command(
        self, estimator: StateEstimator, zones: ZoneRequests, window: Window, grant: Grant
    ) -> Command:
        """The setpoints or the power for the coming step."""
        models, side = self._models, zones.side
        heat_kw = _granted_kw(estimator.models, zones, window, grant)
        if not self._takes_power:
            return self._setpoints(estimator, zones, window, grant, heat_kw)
        if self._bursts and grant.is_loose:
            full_kw = _FLAT_OUT * models.capacity_kw[side, np.arange(len(side))]
            heat_kw = np.where(self._bursts.applies, full_kw * self._bursts.switch(side, heat_kw), heat_kw)
        return Power((1 - 2 * side) * heat_kw + models.idle_kw * window.in_use[models.group, 0])

    def state(self) -> dict[str, Any]:
        """A copy of all that readings have changed, for `restore`."""
        return {name: part.memory.copy() for name, part in self._parts().items()}

    def restore(self, state: dict[str, Any]) -> None:
        """Go back to a `state`, whose arrays may have become lists."""
        for name, part in self._parts().items():
            part.memory[:] = state.get(name, part.memory)

    def _parts(self) -> dict[str, Thermostats | Bursts]:
        parts = ("thermostats", self._thermostats), ("bursts", self._bursts)
        return {name: part for name, part in parts if part}

    def _setpoints(
        self, estimator: StateEstimator, zones: ZoneRequests, window: Window, grant: Grant, heat_kw: Floats
    ) -> Command:
        """Setpoints that give this heat, as far as the band allows. Cooling is written as heating."""
        assert self._thermostats
        models, side, bounds_c, targets_c = estimator.models, zones.side, zones.bounds_c, grant.targets_c
        now_c = (1 - 2 * side) * estimator.nodes_c[:, AIR]
        own = self.scheduled(window)
        edge_c = own.edges_c[models.group, side, 0]
        floor_c = edge_c - self._band_k if grant.level_h[BAND] == np.inf else bounds_c[0]
        # A quick zone that is served in full gets its own setpoint, whatever the model's error.
        top_c = np.where(self._is_slow | (grant.level_h[STORE] > -np.inf), bounds_c[3], bounds_c[2])
        is_full = targets_c >= np.where(self._is_slow, zones.full_c, np.minimum(zones.full_c, top_c))
        idle_kw = (1 - 2 * side) * models.idle_kw * window.in_use[models.group, 0]
        led_c = np.where(self._is_slow, now_c, targets_c) + self._thermostats.lead_k(side, heat_kw + idle_kw)
        led_c = np.where(is_full, top_c, np.where(heat_kw > 0, led_c, floor_c))
        if self._bursts and grant.is_loose:
            # A burst is not drawn out for heat that would arrive in a setback, or fill the store.
            arrives = np.minimum(models.lag, len(window.use) - 1)
            is_wanted = window.edges_c[models.group, side, arrives] > edge_c - SETBACK_K
            inside_k = np.where(is_wanted & (now_c < top_c - CLEAR_K), now_c - floor_c, np.inf)
            runs = self._bursts.switch(side, heat_kw, inside_k)
            led_c = np.where(self._bursts.applies, np.where(runs, top_c, floor_c), led_c)
        led_c = np.where(self._is_led, np.clip(led_c, floor_c, top_c), targets_c)
        is_movable = models.movable[side, np.arange(len(side))]
        return setpoints_for(models, own, side, np.where(is_movable, led_c, edge_c))


def _granted_kw(models: ZoneModels, zones: ZoneRequests, window: Window, grant: Grant) -> Floats:
    """Each zone's heat beyond its idle heat."""
    least_kw, heat_kw = (
        (np.clip(wanted_c, zones.free_c, zones.full_c) - zones.free_c) / models.k_per_kw
        for wanted_c in (zones.bounds_c[0], grant.targets_c)
    )
    if not models.running_kw.any():
        return heat_kw
    # A fixed draw comes first, so a share of a request buys less than that share of its heat.
    running_kw = np.where(window.in_use[models.group, 0], models.running_kw[1], models.running_kw[0])
    electric, from_kw = zones.kw_per_k * models.k_per_kw + 1e-12, models.running_from_kw
    draw_kw = (
        grant.served_kw.sum(axis=0) + least_kw * electric + running_kw * np.minimum(least_kw / from_kw, 1)
    )
    bought_kw = np.maximum(draw_kw / (electric + running_kw / from_kw), (draw_kw - running_kw) / electric)
    return np.minimum(heat_kw, bought_kw)
