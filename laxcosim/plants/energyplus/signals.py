"""Which of the engine's variables, meters and actuators make up a reading and a command."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Command, Reading, Setpoints, Zones
from laxcosim.plants.energyplus.model import Document
from laxcosim.plants.energyplus.thermostats import Thermostat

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
_SITE = (
    "Site Outdoor Air Drybulb Temperature",
    "Site Direct Solar Radiation Rate per Area",
    "Site Diffuse Solar Radiation Rate per Area",
    "Site Solar Altitude Angle",
)
_ZONE = (
    "Zone Thermostat Heating Setpoint Temperature",
    "Zone Thermostat Cooling Setpoint Temperature",
    "Zone Thermostat Control Type",
    "Zone Total Internal Total Heating Rate",
)
_SIDES = ("Heating", "Cooling")
# By control type: none, heating, cooling, one setpoint for both, two setpoints.
_HEATS = np.array([False, True, False, True, True])
_COOLS = np.array([False, False, True, True, True])
_RELEASE = np.empty(0)


@dataclass(frozen=True)
class Signals:
    """`cop` turns ideal loads and district heat or cold into electricity."""

    thermostats: list[Thermostat]
    skipped: dict[str, str]
    step_s: int
    cop: float

    def add_meters(self, document: Document) -> None:
        """A variable shows only the step's last system step, while a meter sums all of them."""
        for side in _SIDES:
            for number, thermostat in enumerate(self.thermostats):
                source = {
                    "key_name": thermostat.zone,
                    "output_variable_or_meter_name": f"Zone Air System Sensible {side} Energy",
                }
                document.add(
                    "Meter:Custom",
                    f"Laxcosim {side} {number}",
                    resource_type="Generic",
                    variable_details=[source],
                )

    def spec(self) -> dict[str, Any]:
        """What a `Probe` is to look for."""
        zones = [thermostat.zone for thermostat in self.thermostats]
        return {
            "variables": [(thermostat.sensor, thermostat.zone) for thermostat in self.thermostats]
            + [(name, zone) for name in _ZONE for zone in zones]
            + [(name, "Environment") for name in _SITE],
            "meters": [f"Laxcosim {side} {number}" for side in _SIDES for number in range(len(zones))]
            + list(self.end_uses()),
            "actuators": [
                ("Zone Temperature Control", f"{side} Setpoint", zone) for side in _SIDES for zone in zones
            ],
            "internals": [
                (name, zone)
                for name in ("Zone Floor Area", "Zone Multiplier", "Zone List Multiplier")
                for zone in zones
            ],
        }

    def end_uses(self) -> dict[str, tuple[float, float, float]]:
        """Each meter's part in HVAC electricity, facility electricity and fuel."""
        parts = {f"{use}:Electricity": (0.0, 1.0, 0.0) for use in _OTHER}
        for use in _HVAC:
            parts[f"{use}:Electricity"] = (1.0, 1.0, 0.0)
            parts |= {f"{use}:{source}": (1 / self.cop, 1 / self.cop, 0.0) for source in _DISTRICT}
            parts |= {f"{use}:{fuel}": (0.0, 0.0, 1.0) for fuel in _FUELS}
        return parts


class Codec:
    """Turns a connected probe's values into readings, and commands into its actuators' values."""

    def __init__(self, signals: Signals, facts: dict[str, Any]) -> None:
        count = self._count = len(signals.thermostats)
        names = tuple(thermostat.zone for thermostat in signals.thermostats)
        found = np.array([*facts["found"], True])
        usable = found[: 4 * count].reshape(4, count).all(axis=0) & np.reshape(facts["actuators"], (2, -1))[0]
        if not usable.all():
            raise InputError(
                f"EnergyPlus set up no thermostat for zone {names[int(usable.argmin())]!r}.\n"
                "Check that zone's ZoneControl:Thermostat."
            )
        area_m2, *multipliers = np.reshape(facts["internals"], (3, count))
        multiplier = multipliers[0] * multipliers[1]
        gap_k = np.array([thermostat.gap_k for thermostat in signals.thermostats])
        weights = area_m2 * multiplier if (area_m2 > 0).all() else multiplier
        self.zones = Zones(names, weights, gap_k, signals.skipped)
        # Where each signal lies among the probe's values; those that don't exist read as zero.
        self._places = np.where(found, found.cumsum() - 1, 0)[: 7 * count + len(_SITE)]
        self._exists = found[: len(self._places)].astype(float)
        joules_to_kw = 1e-3 / signals.step_s
        # Meters, unlike the variables that they sum, include the zone's multipliers.
        self._heat_scale = joules_to_kw
        uses = signals.end_uses()
        used = found[len(self._places) : -1]
        self._parts = np.array(list(uses.values()))[used].T * joules_to_kw
        self._uses = slice(-1 - int(used.sum()), -1)
        self.uses_cop = any(name.split(":")[1] in _DISTRICT for name in np.array(list(uses))[used])

    def decode(self, values: Floats) -> Reading:
        count = self._count
        signals = values[self._places] * self._exists
        temperature_c, heating_c, cooling_c, control, gains_w = signals[: 5 * count].reshape(5, count)
        outdoor_c, direct, diffuse, altitude = signals[5 * count : 5 * count + 4].tolist()
        hvac_kw, facility_kw, fuel_kw = (self._parts @ values[self._uses]).tolist()
        kind = control.astype(np.intp)
        return Reading(
            temperature_c,
            (signals[-2 * count : -count] - signals[-count:]) * self._heat_scale,
            np.where(_HEATS[kind], heating_c, NO_HEATING_C),
            np.where(_COOLS[kind], cooling_c, NO_COOLING_C),
            gains_w,
            hvac_kw,
            facility_kw,
            fuel_kw,
            outdoor_c,
            (direct * max(math.sin(math.radians(altitude)), 0.0) + diffuse) / 1000,
            float(values[-1]),
        )

    def encode(self, command: Command) -> Floats:
        if command is None:
            return _RELEASE
        if not isinstance(command, Setpoints):
            raise InputError("This model takes setpoints only.\nUse --actuate setpoint.")
        # A heating setpoint above the cooling setpoint is fatal to the engine.
        heating_c = np.minimum(command.heating_c, command.cooling_c - self.zones.gap_k)
        return np.concatenate((heating_c, command.cooling_c))
