"""One building's end of a fleet. Its site and plant stay here, and only messages and meter readings leave."""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from laxcosim.control.aggregator import smoothed_llf
from laxcosim.control.building_case import BuildingCase
from laxcosim.control.loop import Site
from laxcosim.control.messages import Allocation, Budget, Requests, Status
from laxcosim.control.own.zones import BuildingZones
from laxcosim.control.record import Record
from laxcosim.control.scoring import Outcome
from laxcosim.control.shift import Shift
from laxcosim.core.arrays import Floats
from laxcosim.plants.base import Command, Plant, Reading, Setpoints

# A member with more requests than this in a tier sends them in as many bins of laxity.
BINS = 1024

Message = TypeVar("Message", bound=tuple)


class Meter(NamedTuple):
    """Member to aggregator, after each step."""

    electric_kw: float
    fuel_kw: float


Order = Allocation | Shift | Setpoints | None


class Member:
    """Stands for `count` like buildings. They would get the same commands, so one is simulated."""

    def __init__(self, case: BuildingCase, plant: Plant, count: int = 1) -> None:
        self.case, self.plant, self._count = case, plant, count
        self._position = 0
        # For a user's own controller alone.
        self.zones = BuildingZones(case)

    def reset(self, v0: bool = False) -> Meter:
        self._position = 0
        self._site: Site = self.case.v0_site if v0 else self.case.site
        self._watch, self._record = self.case.recording(self.plant)
        return self._observe(self.plant.reset())

    def status(self) -> Status:
        return _times(self._site.status(), self._count)

    def forecast(self, slot_s: int, day: int = 0) -> Any:
        return _times(self._site.forecast(slot_s, day), self._count)

    def requests(self, budget: Budget) -> Requests:
        requests = self._requests = self._site.requests(budget)
        if requests.power_kw.shape[-1] > BINS:
            requests = _binned(requests)
        powers = {name: value * self._count for name, value in requests._asdict().items() if is_power(name)}
        return requests._replace(**powers)

    def step(self, order: Order) -> Meter:
        command = self._command(order)
        reading = self.plant.step(command)
        self._watch(self._position, np.inf, command, reading)
        self._position += 1
        return self._observe(reading)

    def strayed_k(self) -> float:
        """For training's reward alone."""
        return self.case.strayed_k(self._position - 1, self._reading)

    def record(self) -> Record:
        return self._record()

    def of_all(self, outcome: Outcome) -> Outcome:
        return outcome.times(self._count)

    def _command(self, order: Order) -> Command:
        if isinstance(order, Shift):
            return self.case.shifted(self._position, order)
        if order is None or isinstance(order, Setpoints):
            return order
        requests, power_kw = self._requests, order.power_kw / self._count
        if requests.power_kw.shape == power_kw.shape:
            return self._site.command(order._replace(power_kw=power_kw))
        # What the bins got is shared among the zones here, by the aggregator's own rule.
        all_served = bool((order.level_h == np.inf).all())
        allowed_kw = np.inf if all_served else requests.base_kw + power_kw.sum()
        return self._site.command(smoothed_llf(requests, allowed_kw))

    def _observe(self, reading: Reading) -> Meter:
        self._reading, site = reading, self._site
        site.observe(self._position, reading)
        return Meter(self._count * float(site.metered_kw(reading)), self._count * float(reading.fuel_kw))


def is_power(field: str) -> bool:
    return field.endswith("_kw")


def _times(amounts: Message, factor: float) -> Message:
    kind: Any = type(amounts)
    return kind._make(one * factor for one in amounts)


def _binned(requests: Requests) -> Requests:
    """Requests of like laxity become one, with their summed power and their mean laxity and gain."""
    binned = np.zeros((3, len(requests.power_kw), BINS))
    for tier, power_kw in enumerate(requests.power_kw):
        if not len(asking := np.flatnonzero(power_kw)):
            continue
        power_kw, laxity_h, gain_h = (one[tier, asking] for one in _arrays(requests))
        # Bins widen away from zero laxity, so that a few far zones don't crowd the rest into one.
        place = np.arcsinh(laxity_h)
        bins = ((place - place.min()) * ((BINS - 1) / max(np.ptp(place), 1e-9))).astype(np.intp)
        for row, weights in enumerate((power_kw, power_kw * laxity_h, power_kw * gain_h)):
            binned[row, tier] = np.bincount(bins, weights, BINS)
    power_kw, laxity_h, gain_h = binned
    divisor_kw = np.where(power_kw > 0, power_kw, 1.0)
    return requests._replace(power_kw=power_kw, laxity_h=laxity_h / divisor_kw, gain_h=gain_h / divisor_kw)


def _arrays(requests: Requests) -> tuple[Floats, Floats, Floats]:
    return requests.power_kw, requests.laxity_h, requests.gain_h
