"""The site of a building or a population. It owns the temperatures and RC models, and they go no further."""

from typing import Any, Protocol, Self

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.messages import Allocation, Budget, Forecast, LooseBudget, Requests, Status
from laxcosim.control.site.bursts import Bursts
from laxcosim.control.site.estimator import StateEstimator
from laxcosim.control.site.known_inputs import Window
from laxcosim.control.site.load_forecast import LoadForecaster
from laxcosim.control.site.requests import (
    BAND,
    LEAST_KW,
    RANGE,
    STORE,
    both_sides_c,
    empty_requests,
    fill_requests,
    granted_c,
)
from laxcosim.control.site.setpoint_lead import SetpointLead
from laxcosim.control.site.zone_models import ZoneModels, zone_models
from laxcosim.core.arrays import Floats, Ints
from laxcosim.plants.base import Command, Power, Reading, Setpoints, Zones, metered_kw

# A tier that got less than this many times its least requests got nothing but rounding.
_ROUNDING = 0.5
# While zones store, they may take more heat than their models say. This share of each step's excess over the
# plan is added to the base load, and half as much of that fades in each step without storing.
_OVERDRAW_GAIN = 0.7


class Known(Protocol):
    def window(self, step: int) -> Window: ...


class BuildingSite:
    """Turns readings into laxity and requests, and an allocation into setpoints or power.

    The arrays that it returns are written over at the next step.
    """

    def __init__(
        self,
        models: ZoneModels,
        known: Known,
        *,
        band_k: float,
        meter: str = "hvac",
        usual_peak_kw: float = 0.0,
        takes_power: bool = False,
        holds_setpoints: bool = True,
    ) -> None:
        self.known, self.band_k = known, float(band_k)
        self.estimator = StateEstimator(models, holds_setpoints and not takes_power)
        self._forecaster = LoadForecaster(models, self.band_k, usual_peak_kw)
        self._meter, self._takes_power, self._is_led = meter, takes_power, not holds_setpoints
        self._zones, self._lead = empty_requests(len(models.area)), SetpointLead()
        self._bursts, self._is_loose = Bursts(models), False
        # That addition, and the draw that was planned for the last step if it stored.
        self._overdraw_kw, self._storing_kw = 0.0, 0.0
        # What is foreseen from the coming step on.
        self.window: Window
        self._step = 0
        self._requests: Requests | None = None

    @classmethod
    def of(
        cls,
        calibration: Calibration,
        zones: Zones,
        group: Ints,
        known: Known,
        step_h: float,
        *,
        meter: str,
        **settings: Any,
    ) -> Self:
        """The site of a calibrated building, whose zones follow these groups of schedules."""
        peak_kw = calibration.meter.usual_peak_kw
        other_kw = float(calibration.meter.other_kw.sum()) * (meter != "hvac")
        models = zone_models(calibration, zones, group, step_h)
        return cls(models, known, meter=meter, usual_peak_kw=peak_kw and peak_kw + other_kw, **settings)

    def metered_kw(self, reading: Reading) -> float:
        return float(metered_kw(reading, self._meter))

    def observe(self, step: int, reading: Reading) -> None:
        """Take the reading from before step `step`. Step 0 starts afresh."""
        window = self.known.window(step)
        if step:
            # A net meter stops at zero, and what is exported shows how far below that the draw lay.
            drawn_kw = self.metered_kw(reading) - (self._meter == "net") * float(reading.exported_kw)
            self.estimator.observe(reading, drawn_kw, self.window)
            self._lead.observe(drawn_kw)
            self._bursts.observe(reading.heat_kw)
            excess_kw = drawn_kw - self._storing_kw if self._storing_kw else -self._overdraw_kw / 2
            self._overdraw_kw, self._storing_kw = (
                max(self._overdraw_kw + _OVERDRAW_GAIN * excess_kw, 0.0),
                0.0,
            )
        else:
            self._overdraw_kw, self._storing_kw = 0.0, 0.0
            self.estimator.start(reading.temperature_c, window)
            self._lead, self._bursts = SetpointLead(), Bursts(self.estimator.models)
        self._look_from(step, window)

    def laxity_h(self) -> Floats:
        """Each zone's laxity before the coming step."""
        self._all_requests()
        return self._zones.laxity_h

    def status(self) -> Status:
        requests = self._all_requests()
        band_kw, range_kw, store_kw = np.add.reduce(requests.power_kw, axis=1).tolist()
        request_kw = requests.base_kw + band_kw + range_kw
        return Status(
            zones=len(self._zones.laxity_h),
            laxity_sum_h=float(np.add.reduce(self._zones.laxity_h)),
            request_kw=request_kw,
            base_kw=requests.base_kw,
            firm_kw=requests.firm_kw,
            most_kw=request_kw + store_kw,
        )

    def forecast(self, slot_s: int) -> Forecast:
        return self._forecaster.forecast(self.estimator, self.window, slot_s)

    def requests(self, budget: Budget) -> Requests:
        """What the zones ask for in the coming step. Without a limit, they ask for nothing to store."""
        requests, self._is_loose = self._all_requests(), isinstance(budget, LooseBudget)
        if budget.power_kw < np.inf:
            return requests
        return requests._replace(power_kw=requests.power_kw * [[1.0], [1.0], [0.0]])

    def _all_requests(self) -> Requests:
        if self._requests is None:
            estimator, zones = self.estimator, self._zones
            base_kw = estimator.base_kw(self.window) + fill_requests(
                estimator.models, self.window, estimator.nodes_c, estimator.error_k, self.band_k, zones
            )
            base_kw += self._overdraw_kw
            firm_kw = base_kw + float(np.add.reduce(zones.power_kw[BAND]))
            self._requests = Requests(zones.power_kw, zones.unserved_h, zones.gain_h, base_kw, firm_kw)
        return self._requests

    def command(self, allocation: Allocation) -> Command:
        zones, models = self._zones, self.estimator.models
        least_kw, level_h = LEAST_KW * len(zones.side), allocation.level_h.copy()
        band_kw, range_kw, store_kw = np.add.reduce(allocation.power_kw, axis=1).tolist()
        if store_kw <= least_kw / _ROUNDING:
            level_h[STORE] = -np.inf
        elif not (self._is_led or self._bursts.applies):
            self._storing_kw = float(self._all_requests().base_kw) + band_kw + range_kw + store_kw
        if range_kw <= least_kw * _ROUNDING:
            level_h[RANGE] = -np.inf
        allocation, targets_c = allocation._replace(level_h=level_h), granted_c(zones, level_h)
        if self._takes_power:
            asked_kw = (1 - 2 * zones.side) * self._rise_k(targets_c) / models.k_per_kw
            return Power(asked_kw + models.idle_kw * self.window.in_use[models.group, 0])
        if self._is_loose and self._bursts.applies:
            targets_c = self._bursts.targets_c(zones, targets_c, self._rise_k(targets_c))
        elif self._bursts.applies and self._is_led:
            floor = int(level_h[BAND] == np.inf)
            targets_c = self._bursts.tracking_c(zones, targets_c, self._rise_k(targets_c), floor)
        elif self._is_led:
            targets_c = targets_c + self._lead_k(allocation, targets_c)
        return Setpoints.from_sides(both_sides_c(models, self.window, zones.side, targets_c), models.gap_k)

    def state(self) -> dict[str, Any]:
        """A copy of all that readings have changed, for `restore`."""
        return {
            "step": self._step,
            "estimator": self.estimator.state(),
            "lead": self._lead.state(),
            "overdraw_kw": [self._overdraw_kw, self._storing_kw],
            "slow_zones": self._bursts.last.copy(),
            "owed_kw": self._bursts.owed_kw.copy(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.estimator.restore(state["estimator"])
        self._lead.restore(state["lead"])
        self._overdraw_kw, self._storing_kw = state.get("overdraw_kw", (0.0, 0.0))
        self._bursts.last = np.array(state.get("slow_zones", self._bursts.last), dtype=float).reshape(2, -1)
        self._bursts.owed_kw = np.array(state["owed_kw"], dtype=float)
        self._look_from(state["step"], self.known.window(state["step"]))

    def _look_from(self, step: int, window: Window) -> None:
        self._step, self._requests = step, None
        self.window = window._replace(lift=window.lift * self.estimator.meter_scale)

    def _rise_k(self, targets_c: Floats) -> Floats:
        """How much of the way to these targets is the equipment's doing."""
        return np.clip(targets_c, self._zones.free_c, self._zones.full_c) - self._zones.free_c

    def _lead_k(self, allocation: Allocation, targets_c: Floats) -> Floats | float:
        """A zone that is led goes no further than if the tier that the budget ends in were served in full."""
        level_h, bounds_c = allocation.level_h, self._zones.bounds_c
        if level_h[STORE] == np.inf or (level_h[RANGE] == np.inf and level_h[STORE] == -np.inf):
            return 0.0
        top_c = bounds_c[3 if level_h[RANGE] == np.inf else 2]
        floor_c = bounds_c[1 if level_h[BAND] == np.inf else 0]
        draw_kw = float(self._all_requests().base_kw + allocation.power_kw.sum())
        rise_k = self._rise_k(targets_c)
        return self._lead.lead_k(
            rise_k, targets_c - floor_c, top_c - targets_c, self._zones.kw_per_k, draw_kw
        )
