"""Which of the engine's variables, meters and actuators make up a reading and a command."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError
from laxcosim.plants.base import Command, Setpoints
from laxcosim.plants.energyplus.model.objects import Model
from laxcosim.plants.energyplus.wiring.erl import Actuator, Variable, is_bad_pattern
from laxcosim.plants.energyplus.wiring.thermostats import SIDES
from laxcosim.plants.energyplus.wiring.zones import Wiring

# `Electricity:HVAC` leaves out chillers, pumps and towers, and the first meter (usually
# `Electricity:Facility`) has no handle, so both are summed from end uses.
_HVAC = ("Cooling", "Heating", "Fans", "Pumps", "HeatRejection", "Humidifier", "HeatRecovery")
_OTHER = (
    "InteriorLights",
    "ExteriorLights",
    "InteriorEquipment",
    "ExteriorEquipment",
    "WaterSystems",
    "Refrigeration",
    "Cogeneration",
    # Their basin heaters, and nothing else of theirs.
    "Chillers",
)
_DISTRICT = ("DistrictCooling", "DistrictHeating", "DistrictHeatingWater", "DistrictHeatingSteam", "Steam")
_FUELS = (
    "NaturalGas",
    "Propane",
    "FuelOilNo1",
    "FuelOilNo2",
    "Diesel",
    "Gasoline",
    "Coal",
    "OtherFuel1",
    "OtherFuel2",
)
SITE = (
    "Site Outdoor Air Drybulb Temperature",
    "Site Direct Solar Radiation Rate per Area",
    "Site Diffuse Solar Radiation Rate per Area",
    "Site Solar Altitude Angle",
)
_GAINS = "Zone Total Internal Total Heating Rate"
# Only a zone with a People object has it.
_PEOPLE = "Zone People Occupant Count"
# Temperature, two setpoints and control type, which every thermostat has; then gains and people.
THERMOSTAT_ROWS, ZONE_ROWS = 4, 6
# Only a model with a generator or a battery has this meter.
PRODUCED = "ElectricityProduced:Facility"
_RELEASE = np.empty(0)


class Use(NamedTuple):
    """What a joule on one of the engine's meters adds to each sum."""

    hvac: float = 0.0
    facility: float = 0.0
    fuel: float = 0.0
    # The part of `facility` that is heat or cold to the engine, and so is not in what it buys.
    converted: float = 0.0
    bought: float = 0.0
    sold: float = 0.0

    @classmethod
    def of_heat(cls, share: float) -> "Use":
        return cls(hvac=share, facility=share, converted=share)


@dataclass(frozen=True)
class Signals:
    """`cop` turns ideal loads and district heat or cold into electricity."""

    wiring: Wiring
    step_s: int
    cop: float
    # The model's meters for the zones' heat. Without them, the probe has to sum it.
    heat_meters: list[str]
    # District energy that the model has already divided by an efficiency, so that `cop` does not apply.
    divided: tuple[Variable, ...] = ()

    @property
    def actuators(self) -> list[Actuator]:
        """Heating setpoints for all zones, then cooling setpoints, then any powers."""
        by_zone = (port.actuators for port in self.wiring.ports)
        return [actuator for row in zip(*by_zone, strict=True) for actuator in row]

    @property
    def read_late(self) -> bool:
        """Whether the engine needs no command until it turns to the thermostats. Schedules come first."""
        return not any(kind.startswith("Schedule") for kind, _, _ in self.actuators)

    def spec(self) -> dict[str, Any]:
        """What a `Probe` is to look for."""
        ports = self.wiring.ports
        by_zone = (
            (port.temperature, *port.setpoints, port.control_type, (_GAINS, port.zone), (_PEOPLE, port.zone))
            for port in ports
        )
        heats = [] if self.heat_meters else [heat.variable for port in ports for heat in port.heat]
        return {
            "variables": [variable for row in zip(*by_zone, strict=True) for variable in row]
            + [(name, "Environment") for name in SITE],
            "sums": [*self.divided, *heats],
            "meters": [*self.heat_meters, *self.end_uses()],
            "actuators": self.actuators,
            "internals": [
                (name, port.zone)
                for name in ("Zone Floor Area", "Zone Multiplier", "Zone List Multiplier")
                for port in ports
            ],
        }

    def end_uses(self) -> dict[str, Use]:
        """The engine's meters that a reading is made of."""
        parts = {f"{use}:Electricity": Use(facility=1.0) for use in _OTHER}
        for use in _HVAC:
            parts[f"{use}:Electricity"] = Use(hvac=1.0, facility=1.0)
            parts |= {f"{use}:{source}": Use.of_heat(1 / self.cop) for source in _DISTRICT}
            parts |= {f"{use}:{fuel}": Use(fuel=1.0) for fuel in _FUELS}
        return parts | {
            "ElectricityPurchased:Facility": Use(bought=1.0),
            "ElectricitySurplusSold:Facility": Use(sold=1.0),
            PRODUCED: Use(),
        }

    @cached_property
    def gap_k(self) -> Floats:
        return np.array([port.gap_k for port in self.wiring.ports])

    def encode(self, command: Command) -> Floats:
        """Values for `actuators` along the last axis, with NaN for those that are left to the model."""
        if command is None:
            return _RELEASE
        takes_power = len(self.wiring.ports[0].actuators) > len(SIDES)
        if isinstance(command, Setpoints):
            # A heating setpoint above the cooling setpoint is fatal to the engine.
            parts = [np.minimum(command.heating_c, command.cooling_c - self.gap_k), command.cooling_c]
            if takes_power:
                parts.append(np.full_like(parts[0], np.nan))
        elif takes_power:
            parts = [np.full_like(command.heat_kw, np.nan)] * len(SIDES) + [command.heat_kw * 1000]
        else:
            raise InputError(
                "This model was opened to take setpoints.\nUse --actuate power to send it power."
            )
        return np.concatenate(parts, axis=-1, dtype=float)


def add_heat_meters(model: Model, wiring: Wiring) -> list[str]:
    """A variable shows only the step's last system step, while a meter sums all of them."""
    variables = [heat.variable for port in wiring.ports for heat in port.heat]
    if any(is_bad_pattern(key) for _, key in variables):
        return []
    return [
        model.add("Meter:Custom", model.fresh_name("Laxcosim heat"), "Generic", key, name).name
        for name, key in variables
    ]


def divided_loads(model: Model) -> tuple[Variable, ...]:
    """The district energy of ideal loads that have a fuel efficiency schedule of their own."""
    return tuple(
        (f"Zone Ideal Loads Supply Air Total {side.title()} Fuel Energy", system.name)
        for system in model["ZoneHVAC:IdealLoadsAirSystem"]
        for side in ("heating", "cooling")
        if system[f"{side}_fuel_efficiency_schedule_name"]
        and (system[f"{side}_fuel_type"] or "district").lower().startswith("district")
    )
