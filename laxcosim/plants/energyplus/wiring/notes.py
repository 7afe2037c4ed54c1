"""Warnings about what moves a model's setpoints, apart from their schedules."""

from collections.abc import Iterable, Iterator

from laxcosim.plants.energyplus.model.objects import Entry, Model
from laxcosim.plants.energyplus.wiring.thermostats import Controls

# Each sets or moves a setpoint by how the zone or the building has fared so far.
_RESPONSIVE = (
    "AvailabilityManager:OptimumStart",
    "DemandManager:Thermostats",
    "ZoneControl:Thermostat:TemperatureAndHumidity",
    "ZoneControl:Thermostat:ThermalComfort",
)
_MOST_NAMED = 4


def override_notes(model: Model, zones: list[Controls]) -> Iterator[str]:
    """For the controlled zones: what keeps the last word over commands, and what controllers foresee."""
    if held := [controls for controls in zones if controls.holders]:
        yield (
            f"The model overrides setpoints of its own in {_listed(controls.zone for controls in held)}, by "
            f"{_listed(one for controls in held for one in controls.holders)}. A setpoint that it holds is "
            "not commanded, and the zone's other setpoint is kept from crossing it."
        )
    movers = [one for kind in _RESPONSIVE for one in model[kind]]
    movers += [one for controls in zones for one in controls.holders + controls.all_schedule_drivers]
    if movers:
        yield (
            f"Setpoints are moved during the run by {_listed(movers)}. Controllers foresee these setpoints "
            "from the uncontrolled run. In a real building they could not, and may gain less."
        )


def _listed(things: Iterable[Entry | str]) -> str:
    names = list(dict.fromkeys(map(str, things)))
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
