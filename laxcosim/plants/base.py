"""The contract that every plant obeys. `tests/plants/test_contract.py` checks it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, Self

import numpy as np

from laxcosim.core.arrays import Floats, Values
from laxcosim.core.clock import DaylightSaving, Period
from laxcosim.core.rc import SIDES
from laxcosim.inputs.tariffs.base import Tariff
from laxcosim.inputs.weather import Weather

Actuation = Literal["setpoint", "power", "signal"]

# Setpoints that stand for "this zone is not heated" and "this zone is not cooled".
NO_HEATING_C = -100.0
NO_COOLING_C = 200.0
ABSENT_C = SIDES * [[NO_HEATING_C], [NO_COOLING_C]]
# Heat per unit of electricity, where a model gives only heat, as with ideal loads or district energy.
DEFAULT_COP = 3.0
# What a cap and a bill can cover: see `metered_kw`.
METERS = ("hvac", "facility", "net")


class Reading(NamedTuple):
    """A plant after a step. Temperatures are those at its end, and powers are means over it.

    The first five fields have one value per zone. `heat_kw` is what the equipment gave the zone, with
    its multipliers; cooling is negative. `heating_c` and `cooling_c` are the setpoints that were really
    in force. `occupancy` is anything that follows the zone's scheduled use, in the plant's own unit.

    `facility_kw` is all that the building uses. Its own generators and batteries cover `self_supplied_kw`
    of that, which is negative while batteries charge from the grid, and send `exported_kw` to the grid.
    `occupied` is 1 for each zone with people in it and else 0, or a single 1 where the model doesn't say.
    """

    temperature_c: Floats
    heat_kw: Floats
    heating_c: Floats
    cooling_c: Floats
    occupancy: Floats
    hvac_kw: Values
    facility_kw: Values
    fuel_kw: Values
    outdoor_c: Values
    solar_kw_m2: Values
    daylight_saving: Values = 0.0
    self_supplied_kw: Values = 0.0
    exported_kw: Values = 0.0
    occupied: Values = 1.0


def metered_kw(reading: Reading, meter: str) -> Values:
    """The electricity of a reading or a trace on one of `METERS`. `net` is what the building buys."""
    if meter == "net":
        return reading.facility_kw - reading.self_supplied_kw
    return reading.facility_kw if meter == "facility" else reading.hvac_kw


class Setpoints(NamedTuple):
    """Temperatures for each zone's thermostat to hold."""

    heating_c: Floats
    cooling_c: Floats

    @classmethod
    def from_sides(cls, sides_c: Floats, gap_k: Values = 0.0) -> "Setpoints":
        """From the heating setpoints and minus the cooling ones. Where they clash, heating gives way."""
        cooling_c = np.minimum(-sides_c[1], NO_COOLING_C)
        return cls(np.minimum(np.maximum(sides_c[0], NO_HEATING_C), cooling_c - gap_k), cooling_c)


class Power(NamedTuple):
    """Heat to deliver to each zone; cooling is negative."""

    heat_kw: Floats


# None leaves the building to its own thermostats.
Command = Setpoints | Power | None


@dataclass(frozen=True)
class Zones:
    """The controlled zones. `weights` are floor area × multipliers, or all alike where unknown."""

    names: Sequence[str]
    weights: Floats
    # The least distance from heating to cooling setpoint that each thermostat accepts.
    gap_k: Values = 0.0
    # The zones that can't be controlled, each with the reason.
    skipped: dict[str, str] = field(default_factory=dict)


class Plant(ABC):
    """A building over one period of `steps` steps. A command shows in the very next reading.

    A reading's arrays are its own: later steps leave them as they are.
    """

    step_s: int
    steps: int

    @property
    @abstractmethod
    def zones(self) -> Zones: ...

    @abstractmethod
    def reset(self) -> Reading:
        """Go to the start of the period. The same commands then give the same readings."""

    @abstractmethod
    def step(self, command: Command) -> Reading: ...

    def play(self, commands: Iterable[Command]) -> Iterator[Reading]:
        """As `step` for each command. A plant may take commands ahead, so none may depend on a reading.

        After taking only some of the readings, reset the plant.
        """
        return map(self.step, commands)

    @abstractmethod
    def branch(self) -> AbstractContextManager[None]:
        """Try something out: steps taken inside the block are undone when it ends."""

    def kpis(self) -> dict[str, float]:
        """The steps since the last reset, scored by the model's own definitions, such as BOPTEST's."""
        return {}

    def close(self) -> None:  # noqa: B027
        """Release processes and files. Closing twice is harmless."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class Building(ABC):
    """A user's model with its weather, read and checked, from which plants are made."""

    name: str
    # The user's files that the building was read from.
    files: tuple[Path, ...]
    # What was assumed or changed, for the terminal and the report.
    warnings: list[str]
    # What the model accepts, the default first.
    actuations: tuple[Actuation, ...] = ("setpoint",)
    # True where the site is to send `Power`. Every plant takes `Setpoints`, by a thermostat of its own.
    takes_power: bool = False
    # True where `Power` is obeyed, as through a signal. The site then sends it if its zones are slow.
    accepts_power: bool = False
    # False where a thermostat may be a P or PI controller, which does not reach its setpoint within a step.
    holds_setpoints: bool = True
    # Of local standard time, where the place is known.
    utc_offset_h: float | None = None
    # When the wall clock is an hour ahead, if ever.
    daylight_saving: DaylightSaving | None = None
    # The weather file, where there is one.
    weather: Weather | None = None
    # False where the weather is hidden inside the model, so that controllers get no forecast.
    has_forecast: bool = True
    # True where `files` and the options alone decide the readings and the engine's files, and where running a
    # plant teaches the building nothing. Its baseline may then be cached.
    is_self_contained: bool = False
    # Those of `METERS` that the model can give.
    meters: tuple[str, ...] = ("hvac", "facility")
    # Unlike `warnings`, these may change a study's verdict, as a calibration's doubts do.
    caveats: tuple[str, ...] = ()
    # The model's own prices, which apply unless the user names a tariff.
    tariff: Tariff | None = None

    @property
    def skips_leap_day(self) -> bool:
        return bool(self.weather and self.weather.skips_leap_day)

    @property
    @abstractmethod
    def own_period(self) -> Period:
        """The days that run when the user names none."""

    @abstractmethod
    def check_period(self, period: Period) -> None:
        """Raise `InputError` unless these days can be simulated."""

    @abstractmethod
    def plant(self, period: Period, outputs: Path | None = None) -> Plant:
        """Start a plant without waiting for it, so that several can warm up at once.

        With `outputs`, the engine leaves its own files in that folder once the last step is taken.
        """

    def describe(self) -> dict[str, str]:
        """Facts for `inspect` and the report, such as the engine's version and the weather's name."""
        return {}

    def write_replay(self, period: Period, commands: Setpoints | Power | None, folder: Path) -> None:  # noqa: B027
        """Write files that repeat a run (commands are steps × zones) without laxcosim, if the engine can."""
