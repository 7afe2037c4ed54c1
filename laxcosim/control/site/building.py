"""The site of a building or a population. It owns the temperatures and RC models, and they go no further."""

from typing import Any, Protocol, Self

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.messages import Allocation, Budget, Forecast, LooseBudget, Requests, Status
from laxcosim.control.site.actuation import Actuator, Grant
from laxcosim.control.site.estimator import StateEstimator
from laxcosim.control.site.known_inputs import Window, copy_window
from laxcosim.control.site.load_forecast import LoadForecaster
from laxcosim.control.site.many_zones import fill_all_requests
from laxcosim.control.site.requests import BAND, RANGE, STORE, Scratch, empty_requests, fill_grant
from laxcosim.control.site.supervisor import Plan, Supervisor
from laxcosim.control.site.zone_models import ZoneModels, zone_models
from laxcosim.core.arrays import Floats, Ints
from laxcosim.plants.base import Command, Reading, Setpoints, Zones, metered_kw

_NO_STORING = np.array([[1.0], [1.0], [0.0]])


class Known(Protocol):
    def window(self, step: int, day: int = 0) -> Window: ...

    def ahead(self, step: int) -> tuple[Window, int]: ...


class BuildingSite:
    """Turns readings into laxity and requests, and an allocation into setpoints or power.

    Its `window` and the arrays that it returns are written over at the next step.
    """

    def __init__(
        self,
        models: ZoneModels,
        known: Known,
        *,
        band_k: float,
        meter: str = "hvac",
        takes_power: bool = False,
        holds_setpoints: bool = True,
    ) -> None:
        self.known, self.band_k = known, float(band_k)
        self.estimator = StateEstimator(models, holds_setpoints and not takes_power)
        self.forecaster = LoadForecaster(models, self.band_k)
        self._meter, self._takes_power, self._holds_setpoints = meter, takes_power, holds_setpoints
        self._zones, self._is_loose = empty_requests(len(models.area)), False
        self._actuator = self._new_actuator()
        self.supervisor, self._budget = Supervisor(self.estimator, self.band_k), Budget()
        # What is foreseen from the coming step on.
        self.window: Window
        self._step = 0
        self._scratch: Scratch
        # Both are worked out when first asked for in a step.
        self._requests: Requests | None = None
        self._status: Status

    @classmethod
    def of(
        cls,
        calibration: Calibration,
        zones: Zones,
        group: Ints,
        known: Known,
        step_h: float,
        **settings: Any,
    ) -> Self:
        """The site of a calibrated building, whose zones follow these groups of schedules."""
        return cls(zone_models(calibration, zones, group, step_h), known, **settings)

    def metered_kw(self, reading: Reading) -> float:
        return float(metered_kw(reading, self._meter))

    def observe(self, step: int, reading: Reading) -> None:
        """Take the reading from before step `step`. Step 0 starts afresh."""
        if step:
            self.supervisor.read(reading, self.metered_kw(reading))
            # A net meter stops at zero, and what is exported shows how far below that the draw lay.
            drawn_kw = self.metered_kw(reading) - (self._meter == "net") * float(reading.exported_kw)
            base_kw = self.estimator.base_kw(self.window)
            self.estimator.observe(reading, drawn_kw, self.window)
            self.supervisor.observe(
                step,
                drawn_kw,
                self.estimator.base_kw(self.window) - base_kw,
                self._actuator.scheduled(self.window),
            )
            self._actuator.observe(reading)
        else:
            self._make_room(step)
            self.estimator.start(reading.temperature_c, self.window)
            self.supervisor = Supervisor(self.estimator, self.band_k)
            self.supervisor.read(reading, self.metered_kw(reading))
            self._actuator, self._is_loose = self._new_actuator(), False
            self._actuator.start(reading)
        self._look_from(step)
        self.forecaster.observe(step, self.estimator, self.window)

    def laxity_h(self) -> Floats:
        """Each zone's laxity before the coming step."""
        self._all_requests()
        return self._zones.laxity_h

    def status(self) -> Status:
        self._all_requests()
        return self._status

    def forecast(self, slot_s: int, day: int = 0) -> Forecast:
        if not day:
            return self.forecaster.forecast(self.estimator, self.window, slot_s)
        later = [self.known.window(self._step, one) for one in range(1, day + 1)]
        later = [one._replace(lift=one.lift * self.estimator.meter_scale) for one in later]
        return self.forecaster.later(self.estimator, [self.window, *later], slot_s)

    def requests(self, budget: Budget) -> Requests:
        """What the zones ask for in the coming step. Without a limit, they ask for nothing to store."""
        if isinstance(budget, LooseBudget) != self._is_loose:
            self._set_loose(not self._is_loose)
        requests, self._budget = self._all_requests(), budget
        if budget.power_kw < np.inf:
            return requests
        return Requests(requests.power_kw * _NO_STORING, *requests[1:])

    def _all_requests(self) -> Requests:
        if self._requests is None:
            estimator, zones = self.estimator, self._zones
            laxity_h, fixed_kw, band_kw, range_kw, store_kw = fill_all_requests(
                estimator.models,
                self.window,
                estimator.nodes_c,
                estimator.error_k,
                self.band_k,
                self._scratch,
                zones,
            )
            base_kw = estimator.base_kw(self.window) + fixed_kw + self.supervisor.overdraw.kw
            firm_kw, request_kw = base_kw + band_kw, base_kw + band_kw + range_kw
            self._requests = Requests(zones.power_kw, zones.unserved_h, zones.gain_h, base_kw, firm_kw)
            self._status = Status(
                len(zones.side), laxity_h, request_kw, base_kw, firm_kw, request_kw + store_kw
            )
        return self._requests

    def command(self, allocation: Allocation) -> Command:
        zones, level_h, granted_c = (
            self._zones,
            allocation.level_h.copy(),
            np.empty((3, len(self._zones.side))),
        )
        served_kw = fill_grant(
            self.estimator.models, self.window, zones, allocation.power_kw, level_h, granted_c
        )
        draw_kw = float(self._all_requests().base_kw) + served_kw
        command: Command = Setpoints(granted_c[1], granted_c[2])
        if not self._actuator.is_plain:
            grant = Grant(granted_c[0], level_h, allocation.power_kw, self._is_loose)
            command = self._actuator.command(self.estimator, zones, self.window, grant)
        is_moved = level_h.item(RANGE) < np.inf or level_h.item(STORE) > -np.inf
        is_urgent = is_moved and bool(level_h.item(BAND) < np.inf or zones.laxity_h.min() < 0)
        is_exact = self._actuator.is_plain or not self._is_loose
        plan = Plan(draw_kw, float(self._status.request_kw), is_moved, is_urgent, is_exact)
        return self.supervisor.checked(command, self._budget, plan, self._actuator.scheduled(self.window))

    def state(self) -> dict[str, Any]:
        """A copy of all that readings have changed, for `restore`."""
        parts = {name: getattr(self, name).state() for name in ("estimator", "forecaster", "supervisor")}
        return {"step": self._step, "is_loose": self._is_loose, **parts, **self._actuator.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self.estimator.restore(state["estimator"])
        self.forecaster.restore(state["forecaster"])
        self.supervisor = Supervisor(self.estimator, self.band_k)
        self.supervisor.restore(state["supervisor"])
        self._actuator.restore(state)
        self._set_loose(state.get("is_loose", False))
        self._make_room(state["step"])
        self._look_from(state["step"])

    def _set_loose(self, is_loose: bool) -> None:
        """Bursts change what a heat draws, in requests and forecasts alike."""
        models, running_from_kw = self.estimator.models, self._actuator.running_from_kw(is_loose)
        if running_from_kw is not models.running_from_kw:
            self.estimator.models, self._requests = models._replace(running_from_kw=running_from_kw), None
        self._is_loose = is_loose

    def _make_room(self, step: int) -> None:
        self.window = Window._make(series.copy() for series in self.known.window(step))
        self._scratch = Scratch.of(self.window)

    def _look_from(self, step: int) -> None:
        self._step, self._requests = step, None
        copy_window(*self.known.ahead(step), self.estimator.meter_scale, self.window)
        self._actuator.tighten(self.window)

    def _new_actuator(self) -> Actuator:
        models = self.estimator.models
        return Actuator(
            models, self.band_k, takes_power=self._takes_power, holds_setpoints=self._holds_setpoints
        )
