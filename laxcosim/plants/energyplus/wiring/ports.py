"""For each zone, the variables that are read and the actuators that are written."""

from dataclasses import dataclass, field

from laxcosim.plants.energyplus.wiring.erl import Actuator, Variable
from laxcosim.plants.energyplus.wiring.heat import Heat, air_heat
from laxcosim.plants.energyplus.wiring.thermostats import SIDES, Controls


@dataclass
class Port:
    zone: str
    # What the thermostat senses, its setpoints in force by side, and its control type.
    temperature: Variable
    setpoints: list[Variable]
    control_type: Variable
    # For heating and cooling setpoints, then for power where the zone takes it.
    actuators: list[Actuator]
    heat: list[Heat] = field(default_factory=list)
    gap_k: float = 0.0


def plain_port(controls: Controls) -> Port:
    """What the engine offers for an ordinary thermostat, with nothing added to the model."""
    zone = controls.zone
    return Port(
        zone,
        ("Zone Air Temperature" if controls.well_mixed else "Zone Thermostat Air Temperature", zone),
        [(f"Zone Thermostat {side.title()} Setpoint Temperature", zone) for side in SIDES],
        ("Zone Thermostat Control Type", zone),
        [(controls.actuated_as, f"{side.title()} Setpoint", zone) for side in SIDES],
        air_heat(zone),
    )
