"""The site of a real building: turns readings into requests, and an allocation into setpoints.

Each zone has a heating and a cooling side, and cooling is written as heating with temperatures negated.
A side makes three requests, in tiers: to stay in its band, to stay in its preferred range, and to store
heat for later. Its laxity is the time that full power would take from the band's edge to where it is,
which outside the band is minus the paper's penalty. Heat is stored against the end of a setback, so the
laxity of that request is the time until then less the time that the work takes.
"""

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.messages import Allocation, Requests
from laxcosim.control.v0.chunk_cache import ChunkCache
from laxcosim.control.v0.estimator import StateEstimator
from laxcosim.control.v0.known_inputs import KnownInputs
from laxcosim.control.v0.load_forecast import LoadForecaster
from laxcosim.control.v0.messages import Forecast
from laxcosim.control.v0.setpoint_lead import SetpointLead
from laxcosim.control.v0.setpoint_limits import HORIZON_H, SetpointLimits
from laxcosim.core.arrays import Floats, Values
from laxcosim.core.laxity import heating_time_h
from laxcosim.core.rc import AIR, SIDES
from laxcosim.plants.base import Command, Power, Reading, Setpoints, Zones

# How far past its band a cap may push a zone.
BEYOND_K = 4.0
# Storing is never worth an overshoot, so its cost is overstated.
STORE_CAUTION = 1.5
# A side that draws less than this per kW of heat, such as a gas furnace's fan, is not worth shedding.
LEAST_ELECTRIC = 0.06
# A side eases through its band as its merit, times the urge to shed, rises between these.
_EASING = (0.75, 1.25)
ROUNDING_KW = 1e-7


def easing(shed: float, merit: Floats, usual_merit: float) -> Values:
    """The share of its band that each side gives up. At a `shed` of 1/2, the usual side gives half.

    Merit is what a kelvin of slack spares per floor area, which is what it costs in ATD.
    """
    if shed >= 1:
        return 1.0
    low, high = _EASING
    scale = shed / (1 - shed) / usual_merit / (high - low)
    return np.minimum(np.maximum(scale * merit - low / (high - low), 0.0), 1.0)


def storing(reach: float, merit: Floats) -> Floats:
    """The share of its store that each side fills. The best start first, since each system that runs out
    of hours costs its fans and fresh air.
    """
    lag = (merit.max() / (merit + 1e-9)) ** 2
    return np.maximum(1 - (1 - reach) * lag, 0.0) * (merit > 1e-9)


class V0Site:
    """`interval` is the number of plant steps in a decision interval."""

    def __init__(
        self,
        calibration: Calibration,
        known: KnownInputs,
        zones: Zones,
        *,
        band_k: float,
        interval: int,
        meter: str = "hvac",
        takes_power: bool = False,
        holds_setpoints: bool = True,
    ) -> None:
        self.band_k = band_k
        self.estimator = StateEstimator(calibration, known, holds_setpoints and not takes_power)
        self._lead = None if holds_setpoints else SetpointLead()
        self._outlook = LoadForecaster(calibration, self.estimator, zones.weights, interval, band_k, meter)
        self._known, self._facility, self._takes_power = known, meter == "facility", takes_power
        self._gap_k, self._weights = zones.gap_k, zones.weights
        agenda = SetpointLimits(
            known,
            zones,
            band_k=band_k,
            k_per_kw=self.estimator.k_per_kw,
            slack_kw_per_k=self._outlook.slack_kw_per_k,
            fuel=calibration.meter.fuel,
        )
        self._agenda = ChunkCache(agenda.entries, len(zones.weights))
        self._metered = calibration.meter.electric >= LEAST_ELECTRIC
        self._any_unmetered = not self._metered.all()
        # The part of each tier's power that is put up for dispatch. Unmetered sides take the rest anyway.
        metered = self._metered.ravel().astype(float)
        self._offered = np.array([metered, metered, np.full_like(metered, STORE_CAUTION)])
        self._taken = np.array([np.ones_like(metered), 1 - metered, 1 - metered, np.zeros_like(metered)])
        # Equipment that the model has at full power may have more to give, so no later tier is ever free.
        self._least_kw = np.outer([0.0, 2 * ROUNDING_KW, 2 * ROUNDING_KW], np.ones_like(metered))
        # From the temperature that is due to the knots: no heat at all, the lowest, and each tier's end.
        self._knots_k = np.array([-np.inf, -band_k - BEYOND_K, -band_k, 0.0, 0.0])[:, None, None]
        kept = np.clip(self.estimator.carry[:, AIR, AIR], 1e-6, 1 - 1e-9)
        self._air_per_h, self._settling, self._k_per_kw = (
            np.tile(one, (2, 1))
            for one in (-np.log(kept) / self.estimator.step_h, 1 / (1 - kept), self.estimator.k_per_kw)
        )
        self._interval = interval
        self._step = 0
        self._laxity_h: Floats | None = None

    @property
    def usual_merit(self) -> float:
        return self._outlook.usual_merit.item(self._step // self._interval)

    def metered_kw(self, reading: Reading) -> float:
        return float(reading.facility_kw if self._facility else reading.hvac_kw)

    def observe(self, step: int, reading: Reading) -> None:
        estimator, metered_kw = self.estimator, self.metered_kw(reading)
        estimator.observe(step, reading, metered_kw)
        if self._lead:
            self._lead = self._lead if step else SetpointLead()
            self._lead.observe(metered_kw)
        self._step, self._laxity_h = step, None
        self._now = now = self._agenda[step]
        if step == 0:
            self._targets_c = now.edges_c
        self._now_c = SIDES * reading.temperature_c
        self._free_c = SIDES * estimator.free_c
        spare_kw = np.maximum(estimator.capacity_kw - SIDES * estimator.idle_kw, 0.0)
        self._full_c = self._free_c + spare_kw * self._k_per_kw
        # Laxity is the exact time for the last kelvin before the coming setpoint, taken as a straight line.
        settled_c = self._now_c + (self._full_c - self._now_c) * self._settling
        self._h_per_k = heating_time_h(now.coming_c - 1.0, now.coming_c, settled_c, self._air_per_h)
        # A zone whose deadline leaves it no laxity must be on its way.
        self._wait_k = now.wait_h / self._h_per_k
        self._due_c = np.maximum(now.edges_c, np.minimum(now.coming_c - self._wait_k, now.top_c))

    def top_c(self, step: int) -> Floats:
        return self._agenda[step].top_c

    def laxity_h(self) -> Floats:
        """Each zone's least laxity, at most `HORIZON_H`."""
        if self._laxity_h is None:
            each_h = self._now.from_h + (self._now_c - self._now.from_c) * self._h_per_k
            self._laxity_h = np.minimum.reduce(each_h.reshape(4, -1), initial=HORIZON_H)
        return self._laxity_h

    def forecast(self) -> Forecast:
        return self._outlook.forecast(self._step, self._eased())

    def requests(self, reach: float) -> Requests:
        now, due_c = self._now, self._due_c
        if reach < 0 and self._any_unmetered:
            # An early start on fuel lowers no peak, so a budget that sheds does not pay for it.
            due_c = np.where(self._metered, due_c, now.edges_c)
        knots_c = due_c + self._knots_k
        if reach < 0:
            knots_c[3:] = due_c - self.band_k * easing(-reach, now.merit, self.usual_merit)
        if reach > 0:
            # Fuel costs the same at all hours and counts under no cap, so storing it only loses heat.
            merit = self._outlook.store_merit(self._step) * self._metered
            knots_c[4] += np.maximum(now.store_c - due_c, 0.0) * storing(reach, merit)
        reached_c = self._reached_c(knots_c)
        rise_k = reached_c[1:] - reached_c[:-1]
        drawn_kw = (rise_k * now.kw_per_k).reshape(4, -1)
        base_kw = self.estimator.base_kw + float(np.vdot(drawn_kw, self._taken))
        power_kw = drawn_kw[1:] * self._offered + self._least_kw
        firm_kw = base_kw + float(np.add.reduce(power_kw[0])) + ROUNDING_KW
        # Where each tier's laxity is zero.
        self._zero_c = zero_c = np.array([knots_c[2], knots_c[2], knots_c[4] - self._wait_k])
        self._knots_c, self._base_kw = knots_c[1:], base_kw
        laxity_h, gain_h = (reached_c[1:-1] - zero_c) * self._h_per_k, rise_k[1:] * self._h_per_k
        return Requests(power_kw, laxity_h.reshape(3, -1), gain_h.reshape(3, -1), base_kw, firm_kw)

    def command(self, allocation: Allocation) -> Command:
        self._targets_c = targets_c = self._served_c(allocation)
        if self._takes_power:
            rise_k = self._reached_c(targets_c) - self._free_c
            return Power((rise_k[0] - rise_k[1]) / self.estimator.k_per_kw + self.estimator.idle_kw)
        if self._lead and allocation.level_h[2] < np.inf:
            targets_c = targets_c + self._lead_k(self._lead, allocation, targets_c)
        return Setpoints.from_sides(targets_c, self._gap_k)

    def _lead_k(self, lead: SetpointLead, allocation: Allocation, targets_c: Floats) -> Floats:
        """A side that is led goes no further than if it were served in full."""
        top_c = self._knots_c[2 if allocation.level_h[1] < np.inf else 3]
        band_kw, range_kw, store_kw = allocation.power_kw.sum(axis=-1).tolist()
        draw_kw = self._base_kw + band_kw + range_kw + store_kw / STORE_CAUTION
        rise_k = self._reached_c(targets_c) - self._free_c
        floor_c = self._knots_c[1 if allocation.level_h[0] == np.inf else 0]
        return lead.lead_k(rise_k, targets_c - floor_c, top_c - targets_c, self._now.kw_per_k, draw_kw)

    def _reached_c(self, targets_c: Floats) -> Floats:
        """Where the equipment can take the zone in one step."""
        return np.minimum(np.maximum(targets_c, self._free_c), self._full_c)

    def _served_c(self, allocation: Allocation) -> Floats:
        """The temperature at which each side has the laxity that it was granted."""
        knots_c, level_h = self._knots_c, allocation.level_h
        if level_h[2] == np.inf:
            return knots_c[3]
        if level_h[1] < np.inf and allocation.power_kw[1].sum() < 2 * ROUNDING_KW:
            # Zones that the model takes to be idle may still draw, so with nothing to share, all ease fully.
            level_h = np.array([level_h[0], -np.inf, -np.inf])
        levels_c = self._zero_c + level_h[:, None, None] / self._h_per_k
        served_k = (np.minimum(np.maximum(levels_c, knots_c[:-1]), knots_c[1:]) - knots_c[:-1]).sum(axis=0)
        targets_c: Floats = knots_c[0] + served_k
        if self._any_unmetered:
            return np.where(self._metered, targets_c, np.maximum(targets_c, knots_c[2]))
        return targets_c

    def _eased(self) -> float:
        """Equipment that is too small is not the budget's doing, so only what was commanded counts."""
        edges_c = self._known.edges_c[max(self._step - 1, 0)]
        eased_k = np.maximum(edges_c - np.maximum(self._now_c, self._targets_c), 0.0)
        return float((eased_k[0] + eased_k[1]) @ self._weights) / max(self.band_k, 1e-9)
