"""The aggregator's end of a fleet: to the loop, its members are one plant with one site.

The fleet's step is the greatest that divides every member's. A member in the middle of a step of its own
can't answer a new budget, so until that step ends it counts as a fixed load.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from math import gcd
from typing import Any, Protocol, Self

import numpy as np

from laxcosim.control.loop import Loop, Watcher
from laxcosim.control.member import Message, Meter, Order, is_power
from laxcosim.control.messages import Allocation, Budget, Requests, Status
from laxcosim.control.prices import GridSignals
from laxcosim.control.scoring import Outcome, Run, join_outcomes
from laxcosim.control.shift import Shift, Shifter
from laxcosim.core.arrays import Floats, Values
from laxcosim.core.billing import Rates
from laxcosim.core.clock import DAY_S, Period, Timeline
from laxcosim.plants.base import Command, Plant, Reading, Zones


class Members(Protocol):
    """Calls a method of the members side by side, wherever they run."""

    def ask(self, method: str, *arguments: Any) -> list[Any]: ...

    def ask_each(self, method: str, arguments: Mapping[int, tuple[Any, ...]]) -> list[Any]: ...

    def branch(self) -> AbstractContextManager[None]: ...

    def close(self) -> None: ...


class Fleet(Plant):
    """Its readings hold the summed meters and no zone. Its commands are the members' `Order`s.

    A `guest` leaves the members running when it closes.
    """

    def __init__(self, members: Members, period: Period, steps_s: Sequence[int], guest: bool = False) -> None:
        self.members, self.steps_s, self._guest = members, steps_s, guest
        self.step_s = gcd(*steps_s)
        self.steps = period.days * DAY_S // self.step_s
        self.now_s = 0
        # Whether members start their next run with the first release's sites.
        self.v0 = False
        self.meters = np.zeros((len(steps_s), len(Meter._fields)))

    @property
    def zones(self) -> Zones:
        return Zones((), np.zeros(0))

    @property
    def due(self) -> list[int]:
        """The members that start a step now."""
        return [number for number, step_s in enumerate(self.steps_s) if self.now_s % step_s == 0]

    def reset(self) -> Reading:
        self.now_s, self.meters = 0, np.array(self.members.ask("member.reset", self.v0))
        return self._reading()

    def step(self, command: Command | Shift | Mapping[int, Order]) -> Reading:
        """Takes one order for all, or one for each member that is due."""
        if due := self.due:
            orders = {n: (command[n] if isinstance(command, Mapping) else command,) for n in due}
            self.meters[due] = self.members.ask_each("member.step", orders)
        self.now_s += self.step_s
        return self._reading()

    @contextmanager
    def branch(self) -> Iterator[None]:
        before = self.now_s, self.meters.copy()
        with self.members.branch():
            yield
        self.now_s, self.meters = before

    def close(self) -> None:
        if not self._guest:
            self.members.close()

    def _reading(self) -> Reading:
        (electric_kw, fuel_kw), none = self.meters.sum(axis=0), np.zeros(0)
        return Reading(none, none, none, none, none, electric_kw, electric_kw, fuel_kw, np.nan, np.nan)


class FleetSite:
    """Joins the messages of the members' sites, and splits the allocation among them."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._asked: dict[int, Requests] = {}

    def observe(self, step: int, reading: Reading) -> None:
        """Each member's own site has seen its reading."""

    def metered_kw(self, reading: Reading) -> Values:
        return reading.hvac_kw

    def status(self) -> Status:
        return _sum(self._fleet.members.ask("member.status"))

    def forecast(self, slot_s: int, day: int = 0) -> Any:
        return _sum(self._fleet.members.ask("member.forecast", slot_s, day))

    def requests(self, budget: Budget) -> Requests:
        fleet, due = self._fleet, self._fleet.due
        answers = fleet.members.ask_each("member.requests", dict.fromkeys(due, (budget,)))
        self._asked = dict(zip(due, answers, strict=True))
        if answers:
            self._like = answers[0]
        if len(due) < len(fleet.steps_s):
            answers.append(_fixed(self._like, np.delete(fleet.meters[:, 0], due).sum()))
        fields = zip(*answers, strict=True)
        return Requests._make(np.concatenate(one, axis=-1) if np.ndim(one[0]) else sum(one) for one in fields)

    def command(self, allocation: Allocation) -> Any:
        ends = np.cumsum([one.power_kw.shape[-1] for one in self._asked.values()], dtype=int)
        shares = np.split(allocation.power_kw, ends, axis=-1)
        return {n: allocation._replace(power_kw=share) for n, share in zip(self._asked, shares, strict=False)}


@dataclass(frozen=True)
class FleetRecord(Run):
    # On the fleet's steps.
    members: list[Outcome]


@dataclass(frozen=True, eq=False)
class FleetCase:
    """A fleet over one period under one tariff. Sequences have one entry per member."""

    members: Members
    timeline: Timeline
    rates: Rates
    zones: Sequence[int]
    areas: Floats
    # The widest of the members' bands.
    band_k: float
    # The uncontrolled runs, on the members' own steps.
    baselines: Sequence[Outcome]
    # That of the first member.
    outdoor_c: Floats
    cap_kw: Floats | None = None
    hard_band: bool = False

    @cached_property
    def grid(self) -> GridSignals:
        return GridSignals(self.timeline, self.rates, self.cap_kw, self.hard_band)

    @cached_property
    def untouched(self) -> FleetRecord:
        return self.joined(self.baselines)

    @property
    def usual(self) -> Outcome:
        return self.untouched.outcome

    def under(self, rates: Rates) -> Self:
        return replace(self, rates=rates)

    def capped(self, cap_kw: Floats | None, hard_band: bool | None = None) -> Self:
        return replace(self, cap_kw=cap_kw, hard_band=self.hard_band if hard_band is None else hard_band)

    def loop(
        self, plant: Plant, watcher: Watcher | None = None, interval: int | None = None, v0: bool = False
    ) -> Loop:
        assert isinstance(plant, Fleet)
        plant.v0 = v0
        return Loop(
            plant,
            FleetSite(plant),
            interval=interval or self.grid.interval,
            window=self.grid.interval,
            cap_kw=self.grid.aim_kw,
            hard_band=self.hard_band,
            watcher=watcher,
        )

    def recording(self, plant: Plant) -> tuple[Watcher, Callable[[], FleetRecord]]:
        budget_kw = np.empty(plant.steps)

        def watch(step: int, allowed_kw: Values, command: Command, reading: Reading) -> None:
            budget_kw[step] = allowed_kw

        return watch, lambda: replace(self.joined(self.members.ask("outcome")), budget_kw=budget_kw)

    def eased(self, step: int, offset_k: float) -> Shift:
        return Shift.outwards(offset_k, self.band_k)

    def shifted(self, step: int, shift: Shift) -> Shift:
        return shift

    def trial(self, plant: Plant, shifter: Shifter) -> Outcome:
        assert isinstance(plant, Fleet)
        reading = plant.reset()
        for step in range(plant.steps):
            reading = plant.step(shifter(step, float(reading.hvac_kw)))
        return self.joined(self.members.ask("outcome")).outcome

    def strayed_k(self, step: int, reading: Reading) -> float:
        return float(np.average(self.members.ask("member.strayed_k"), weights=self.areas))

    def joined(self, outcomes: Sequence[Outcome]) -> FleetRecord:
        members = [one.spread(self.timeline.steps) for one in outcomes]
        whole = join_outcomes(members, self.areas)
        return FleetRecord(whole, np.full(self.timeline.steps, np.inf), members)


def _sum(messages: Sequence[Message]) -> Message:
    """Field by field."""
    kind: Any = type(messages[0])
    return kind._make(map(sum, zip(*messages, strict=True)))


def _fixed(like: Requests, load_kw: float) -> Requests:
    """The requests of a load that asks for nothing and can't be moved."""
    return Requests._make(
        np.zeros((len(value), 1)) if np.ndim(value) else load_kw * is_power(name)
        for name, value in like._asdict().items()
    )
