"""The site of a real building: turns readings into requests, and an allocation into setpoints.

Each zone has a heating and a cooling side, and cooling is written as heating with temperatures negated.
A side makes three requests, in tiers: to stay in its band, to stay in its preferred range, and to store
heat for later. Its laxity is the time that full power would take from the band's edge to where it is,
which outside the band is minus the paper's penalty. Heat is stored against the end of a setback, so the
laxity of that request is the time until then less the time that the work takes.
"""

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.foresight import Foresight
from laxcosim.control.messages import Allocation, Requests, Status
from laxcosim.control.outlook import FUEL_WORTH, Outlook
from laxcosim.control.tracker import Tracker
from laxcosim.core.arrays import Floats, Values
from laxcosim.core.laxity import heating_time_h
from laxcosim.core.rc import AIR, SIDES
from laxcosim.core.schedule import deadlines
from laxcosim.plants.base import ABSENT_C, Command, Power, Reading, Setpoints, Zones

HORIZON_H = 12.0
# How far past its band a cap may push a zone.
BEYOND_K = 4.0
# How far past its coming setpoint a zone may store, and how close to the other edge of its range.
STORE_K = 3.0
CLEAR_K = 0.7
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


class BuildingSite:
    """`interval` is the number of plant steps in a decision interval."""

    def __init__(
        self,
        calibration: Calibration,
        foresight: Foresight,
        zones: Zones,
        *,
        band_k: float,
        interval: int,
        meter: str = "hvac",
        takes_power: bool = False,
    ) -> None:
        self.band_k = band_k
        self.tracker = Tracker(calibration, foresight, takes_power)
        self._outlook = Outlook(calibration, self.tracker, zones.weights, interval, band_k, meter)
        self._foresight, self._facility, self._takes_power = foresight, meter == "facility", takes_power
        self._step_h = self.tracker.step_h
        self._gap_k, self._weights = zones.gap_k, zones.weights
        edges_c = foresight.edges_c
        self._coming_c, self._wait = deadlines(edges_c, round(HORIZON_H / self._step_h))
        self._metered = calibration.meter.electric >= LEAST_ELECTRIC
        self._any_unmetered, self._unmetered = not self._metered.all(), 1.0 - self._metered.ravel()
        self._kept = np.clip(self.tracker.carry[:, AIR, AIR], 1e-6, 1 - 1e-9)
        self._air_per_h = -np.log(self._kept) / self._step_h
        # What a kelvin of slack spares for each side's floor area, but for the weather's part.
        self._slack = self._outlook.slack_kw_per_k / zones.weights
        self._fuel_merit = FUEL_WORTH * calibration.meter.fuel * self._slack
        self._interval = interval
        self._step = 0
        self._knots_c = np.empty((4, *edges_c.shape[1:]))

    @property
    def usual_merit(self) -> float:
        return float(self._outlook.usual_merit[self._step // self._interval])

    def metered_kw(self, reading: Reading) -> float:
        return float(reading.facility_kw if self._facility else reading.hvac_kw)

    def observe(self, step: int, reading: Reading) -> None:
        tracker = self.tracker
        tracker.observe(step, reading, self.metered_kw(reading))
        self._step, self._wait_h = step, self._wait[step] * self._step_h
        if step == 0:
            self._targets_c = self._foresight.edges_c[0]
        self._now_c = SIDES * reading.temperature_c
        self._free_c = SIDES * tracker.free_c
        self._full_c = (
            self._free_c + np.maximum(tracker.capacity_kw - SIDES * tracker.idle_kw, 0) * tracker.k_per_kw
        )
        self._kw_per_k = tracker.electric / tracker.k_per_kw
        # Laxity is the exact time for the last kelvin before the coming setpoint, taken as a straight line.
        coming_c = self._coming_c[step]
        settled_c = self._now_c + (self._full_c - self._now_c) / (1 - self._kept)
        self._h_per_k = heating_time_h(coming_c - 1, coming_c, settled_c, self._air_per_h)
        # A zone whose deadline leaves it no laxity must be on its way.
        self._due_c, just_in_time_c = self._foresight.edges_c[step], coming_c - self._wait_h / self._h_per_k
        if np.count_nonzero(just_in_time_c > self._due_c):
            self._due_c = np.maximum(self._due_c, np.minimum(just_in_time_c, self.top_c(step)))

    def top_c(self, step: int) -> Floats:
        """A side stays within the present range, and never acts where it has no thermostat."""
        edges_c = self._foresight.edges_c[step]
        clear_c = np.maximum(-edges_c[::-1] - (self._gap_k + CLEAR_K), edges_c)
        return np.where(edges_c > ABSENT_C, clear_c, edges_c)

    def laxity_h(self) -> Floats:
        """Each zone's least laxity, at most `HORIZON_H`."""
        step = self._step
        in_band_h = (self._now_c - self._foresight.edges_c[step] + self.band_k) * self._h_per_k
        on_time_h = self._wait_h + (self._now_c - self._coming_c[step] + self.band_k) * self._h_per_k
        return np.minimum(np.minimum(in_band_h, on_time_h).min(axis=0), HORIZON_H)

    def status(self) -> Status:
        reached_c = np.minimum(np.maximum(self._due_c, self._free_c), self._full_c)
        need_kw = ((reached_c - self._free_c) * self._kw_per_k).sum(axis=0)
        work_h = (np.maximum(self._coming_c[self._step] - self._now_c, 0.0) * self._h_per_k).max(axis=0)
        forecast = self._outlook.forecast(self._step, self._eased())
        return Status(self.laxity_h(), work_h, need_kw, self.tracker.base_kw, forecast)

    def requests(self, reach: float) -> Requests:
        step, knots_c = self._step, self._knots_c
        due_c = self._due_c
        if reach < 0 and self._any_unmetered:
            # An early start on fuel lowers no peak, so a budget that sheds does not pay for it.
            due_c = np.where(self._metered, due_c, self._foresight.edges_c[step])
        knots_c[1] = due_c - self.band_k
        knots_c[0] = knots_c[1] - BEYOND_K
        knots_c[2:] = due_c
        if reach < 0:
            merit = self.tracker.electric * self._slack + self._fuel_merit
            knots_c[2:] -= self.band_k * easing(-reach, merit, self.usual_merit)
        if reach > 0:
            store_c = np.minimum(self._coming_c[step] + STORE_K, self.top_c(step))
            merit = self._outlook.store_merit(step)
            knots_c[3] += np.maximum(store_c - self._due_c, 0.0) * storing(reach, merit)
        # Where the equipment can take the zone in one step, for each knot.
        reached_c = np.minimum(np.maximum(knots_c, self._free_c), self._full_c)
        rise_k = reached_c[1:] - reached_c[:-1]
        power_kw = (rise_k * self._kw_per_k).reshape(3, -1)
        base_kw = self.tracker.base_kw + np.vdot(reached_c[0] - self._free_c, self._kw_per_k)
        if self._any_unmetered:
            base_kw += (power_kw[0] + power_kw[1]) @ self._unmetered
            power_kw[:2] *= self._metered.ravel()
        power_kw[2] *= STORE_CAUTION
        # Equipment that the model has at full power may have more to give, so no tier is ever free.
        power_kw[1:] += 2 * ROUNDING_KW
        firm_kw = base_kw + power_kw[0].sum() + ROUNDING_KW
        self._zero_c = np.array([knots_c[1], knots_c[1], knots_c[3] - self._wait_h / self._h_per_k])
        laxity_h = (reached_c[:-1] - self._zero_c) * self._h_per_k
        return Requests(
            power_kw, laxity_h.reshape(3, -1), (rise_k * self._h_per_k).reshape(3, -1), base_kw, firm_kw
        )

    def command(self, allocation: Allocation) -> Command:
        targets_c = self._served_c(allocation)
        self._targets_c = targets_c
        if self._takes_power:
            rise_k = np.minimum(np.maximum(targets_c, self._free_c), self._full_c) - self._free_c
            return Power((rise_k[0] - rise_k[1]) / self.tracker.k_per_kw + self.tracker.idle_kw)
        return Setpoints.from_sides(targets_c, self._gap_k)

    def _served_c(self, allocation: Allocation) -> Floats:
        """The temperature at which each side has the laxity that it was granted."""
        knots_c, level_h = self._knots_c, allocation.level_h
        if level_h[2] == np.inf:
            return np.array(knots_c[3])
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
        edges_c = self._foresight.edges_c[max(self._step - 1, 0)]
        eased_k = np.maximum(edges_c - np.maximum(self._now_c, self._targets_c), 0.0)
        return float(eased_k.sum(axis=0) @ self._weights) / max(self.band_k, 1e-9)
