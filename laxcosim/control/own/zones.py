"""Access to the zones of a building or a fleet. A user's controller may see them, unlike the aggregator."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from laxcosim.control.building_case import BuildingCase
from laxcosim.control.messages import Allocation, Budget, Requests, Status
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S
from laxcosim.plants.base import Command, Reading, Setpoints


class ZoneFacts(NamedTuple):
    """What never changes. Each has one value per zone."""

    names: Sequence[str]
    area_m2: Floats
    band_k: Floats
    # The least distance from heating to cooling setpoint that the thermostat accepts.
    gap_k: Floats


class ZoneAccess(Protocol):
    """Times are seconds since the run's start, since a fleet's members have steps of their own."""

    @property
    def facts(self) -> ZoneFacts: ...

    def temperature_c(self) -> Floats: ...

    def laxity_h(self) -> Floats: ...

    def edges_c(self, start_s: int, step_s: int, steps: int) -> Floats:
        """Steps × 2 × zones: the preferred range's lower edge, and minus its upper edge."""

    def outdoor_c(self, start_s: int, window_s: int) -> tuple[float, Floats]:
        """The latest reading, and what is foreseen for each window of the coming day."""

    def command(self, setpoints: Setpoints) -> Any:
        """What the plant takes to apply these."""


class IdleSite:
    """Stands in for a building's site where nothing needs laxity or a budget, which saves running it."""

    def __init__(self, case: BuildingCase) -> None:
        self.metered_kw = case.site.metered_kw
        self._status = Status(len(case.zones.weights), np.nan, np.nan)
        self.reading: Reading

    def observe(self, step: int, reading: Reading) -> None:
        self.reading = reading

    def status(self) -> Status:
        return self._status

    def forecast(self, slot_s: int, day: int = 0) -> Any:
        raise TypeError("An idle site foresees nothing.")

    def requests(self, budget: Budget) -> Requests:
        raise TypeError("An idle site takes no budget.")

    def command(self, allocation: Allocation) -> Command:
        raise TypeError("An idle site takes no budget.")

    def state(self) -> Reading:
        return self.reading

    def restore(self, state: Reading) -> None:
        self.reading = state


class BuildingZones:
    """The zones of one building, as its site has them, or else the `idle` one in its place."""

    def __init__(self, case: BuildingCase, idle: IdleSite | None = None) -> None:
        self._case, self._idle, self._step_s = case, idle, case.timeline.step_s

    @cached_property
    def facts(self) -> ZoneFacts:
        zones = self._case.zones
        each = np.zeros(len(zones.weights))
        return ZoneFacts(zones.names, zones.weights, each + self._case.band_k, each + zones.gap_k)

    def named_facts(self) -> ZoneFacts:
        """With the building's name before each zone's, for a fleet."""
        building = self._case.building.name
        return self.facts._replace(names=[f"{building}: {name}" for name in self.facts.names])

    def temperature_c(self) -> Floats:
        if self._idle:
            return self._idle.reading.temperature_c.copy()
        return self._case.site.estimator.nodes_c[:, 0].copy()

    def laxity_h(self) -> Floats:
        return self._case.site.laxity_h().copy()

    def edges_c(self, start_s: int, step_s: int, steps: int) -> Floats:
        edges_c, last = np.empty((steps, 2, len(self.facts.area_m2))), self._case.timeline.steps - 1
        for ahead, row_c in enumerate(edges_c):
            lower_c, upper_c = self._case.preferred_c(min((start_s + ahead * step_s) // self._step_s, last))
            row_c[0], row_c[1] = lower_c, -upper_c
        return edges_c

    def outdoor_c(self, start_s: int, window_s: int) -> tuple[float, Floats]:
        step, into_s = divmod(start_s, self._step_s)
        series, first = self._case.site.known.ahead(step)
        foreseen_c = series.inputs[0, 0, first : first + DAY_S // self._step_s]
        middles = np.arange(into_s + window_s // 2, into_s + DAY_S, window_s) // self._step_s
        return self._case.outdoor_c.item(max(step - 1, 0)), foreseen_c.take(middles, mode="clip")

    def command(self, setpoints: Setpoints) -> Setpoints:
        return setpoints
