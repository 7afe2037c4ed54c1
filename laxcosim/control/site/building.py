"""The site of a building or a population. It owns the temperatures and RC models, and they go no further."""

from typing import Any, Protocol, Self

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.messages import Allocation, Budget, Forecast, LooseBudget, Requests, Status
from laxcosim.control.site.actuation import Actuator, Grant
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
from laxcosim.control.site.zone_models import ZoneModels, zone_models
from laxcosim.core.arrays import Floats, Ints
from laxcosim.plants.base import Command, Reading, Setpoints, Zones, metered_kw

# A tier that got less than this many times its least requests got nothing but rounding.
_ROUNDING = 0.5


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
        self._meter, self._takes_power, self._holds_setpoints = meter, takes_power, holds_setpoints
        self._zones, self._is_loose = empty_requests(len(models.area)), False
        self._actuator = self._new_actuator()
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
            self._actuator.observe(reading, drawn_kw)
        else:
            self.estimator.start(reading.temperature_c, window)
            self._actuator = self._new_actuator()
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
            base_kw += self._actuator.overdraw_kw
            firm_kw = base_kw + float(np.add.reduce(zones.power_kw[BAND]))
            self._requests = Requests(zones.power_kw, zones.unserved_h, zones.gain_h, base_kw, firm_kw)
        return self._requests

    def command(self, allocation: Allocation) -> Command:
        zones, models = self._zones, self.estimator.models
        least_kw, level_h = LEAST_KW * len(zones.side), allocation.level_h.copy()
        band_kw, range_kw, store_kw = np.add.reduce(allocation.power_kw, axis=1).tolist()
        draw_kw = float(self._all_requests().base_kw) + band_kw + range_kw + store_kw
        if store_kw <= least_kw / _ROUNDING:
            level_h[STORE] = -np.inf
        else:
            self._actuator.will_store(draw_kw)
        if range_kw <= least_kw * _ROUNDING:
            level_h[RANGE] = -np.inf
        targets_c = granted_c(zones, level_h)
        if self._actuator.is_plain:
            sides_c = both_sides_c(models, self.window, zones.side, targets_c)
            return Setpoints.from_sides(sides_c, models.gap_k)
        return self._actuator.command(zones, self.window, Grant(targets_c, level_h, draw_kw, self._is_loose))

    def state(self) -> dict[str, Any]:
        """A copy of all that readings have changed, for `restore`."""
        return {"step": self._step, "estimator": self.estimator.state(), **self._actuator.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self.estimator.restore(state["estimator"])
        self._actuator.restore(state)
        self._look_from(state["step"], self.known.window(state["step"]))

    def _look_from(self, step: int, window: Window) -> None:
        self._step, self._requests = step, None
        self.window = window._replace(lift=window.lift * self.estimator.meter_scale)

    def _new_actuator(self) -> Actuator:
        models = self.estimator.models
        return Actuator(models, takes_power=self._takes_power, holds_setpoints=self._holds_setpoints)
