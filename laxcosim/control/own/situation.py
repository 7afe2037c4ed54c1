"""All that is known at the start of a demand window. Each part is worked out only if it is asked for."""

from datetime import datetime, timedelta, timezone
from functools import cached_property
from typing import NamedTuple

import numpy as np

from laxcosim.control.messages import Forecast, State
from laxcosim.control.own.zones import ZoneAccess
from laxcosim.control.planning import weighing
from laxcosim.control.planning.ledger import Ledger
from laxcosim.control.prices import GridSignals
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S


class Windows:
    """The clock, prices and cap of a run, by demand window. Each also covers the moment of the run's end."""

    def __init__(self, grid: GridSignals) -> None:
        timeline = grid.timeline
        self.steps, self.step_s = grid.interval, timeline.step_s
        self.length_s, self.count = self.steps * self.step_s, timeline.steps // self.steps
        self.per_day = DAY_S // self.length_s
        self.price = grid.by_interval(grid.rates.price)
        self.usual_price = float(abs(grid.rates.price).mean()) or 1.0
        caps_kw = np.full(timeline.steps, np.inf) if grid.cap_kw is None else grid.cap_kw
        self.cap_kw: list[float] = [*caps_kw.reshape(-1, self.steps).min(axis=1).tolist(), np.inf]
        wall, standard = timeline.wall[:: self.steps], timeline.standard[:: self.steps]
        self.time: list[datetime] = list(wall.to_pydatetime())
        if timeline.utc_offset_h is not None:
            clocks = [timezone(timedelta(hours=timeline.utc_offset_h + ahead)) for ahead in (0, 1)]
            saving = (wall > standard).tolist()
            self.time = [one.replace(tzinfo=clocks[on]) for one, on in zip(self.time, saving, strict=True)]
        self.time.append(self.time[-1] + timedelta(seconds=self.length_s))


class Meter(NamedTuple):
    """The mean of the window that has just ended, and the highest such mean so far."""

    last_kw: float
    peak_kw: float


class Situation:
    """It holds until the plant takes its next step. `zones` is None where only sums are needed."""

    def __init__(
        self,
        state: State,
        windows: Windows,
        meter: Meter,
        ledger: Ledger,
        zones: ZoneAccess | None,
        comfort_weight: float,
    ) -> None:
        self.state, self.windows, self.meter = state, windows, meter
        self._ledger, self._zones, self._comfort_weight = ledger, zones, comfort_weight
        self.index = index = state.step // windows.steps
        self.time, self.price, self.cap_kw = (
            windows.time[index],
            windows.price.item(index),
            windows.cap_kw[index],
        )

    @property
    def zones(self) -> ZoneAccess:
        assert self._zones
        return self._zones

    @property
    def prices_ahead(self) -> Floats:
        """For each window of the coming day, starting with the coming one."""
        return self.windows.price[self.index : self.index + self.windows.per_day]

    @cached_property
    def temperature_c(self) -> Floats:
        return self.zones.temperature_c()

    @cached_property
    def edges_c(self) -> Floats:
        """Steps of the coming window × 2 × zones: the preferred lower edge, and minus the upper edge."""
        windows = self.windows
        return self.zones.edges_c(self.index * windows.length_s, windows.step_s, windows.steps)

    @cached_property
    def outdoor_c(self) -> tuple[float, Floats]:
        """The latest reading, and what is foreseen for each window of the coming day."""
        return self.zones.outdoor_c(self.index * self.windows.length_s, self.windows.length_s)

    @cached_property
    def forecast(self) -> Forecast:
        """By window."""
        return self.state.forecast(self.windows.length_s)

    @cached_property
    def request_kw(self) -> float:
        """The coming window's mean draw under the thermostats."""
        return max(self.forecast.electric_kw.item(0), 0.0)

    @property
    def least_kw(self) -> float:
        """Its mean draw if the zones use all of their band."""
        spared_kw = self.forecast.flexible_kw.item(0) - self.forecast.eased_kw.item(0)
        return max(self.request_kw - max(spared_kw, 0.0), 0.0)

    @property
    def most_kw(self) -> float:
        """The draw if they store all that they can."""
        return self.request_kw + float(self.state.most_kw - self.state.request_kw)

    @cached_property
    def policy_inputs(self) -> Floats:
        """What the default policy sees. The ledger learns from it, so it is worked out only once."""
        state, ledger, weight = self.state, self._ledger, self._comfort_weight
        forecast = self.forecast if ledger.slot == self.windows.steps else state.forecast(ledger.slot_s)
        return weighing.observe(state, forecast, ledger.costs(state.step, forecast, weight), ledger, weight)
