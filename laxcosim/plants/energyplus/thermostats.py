"""Finds the zones that have a thermostat."""

from dataclasses import dataclass

from laxcosim.plants.energyplus.model import Document


@dataclass(frozen=True)
class Thermostat:
    zone: str
    # The output variable that holds the temperature which this thermostat senses.
    sensor: str = "Zone Air Temperature"
    gap_k: float = 0.0


def find_thermostats(document: Document) -> tuple[list[Thermostat], dict[str, str]]:
    """The zones' thermostats in the model's order, and the reason for each zone that has none."""
    lists = {
        group.name.upper(): [member.zone_name for member in group.zones] for group in document["ZoneList"]
    }
    cutouts = {}
    for control in document["ZoneControl:Thermostat"]:
        target = control.zone_or_zonelist_name.upper()
        for zone in lists.get(target, [target]):
            cutouts[zone.upper()] = float(control.temperature_difference_between_cutout_and_setpoint or 0)
    names = [zone.name for zone in document["Zone"]]
    found = [Thermostat(name, gap_k=2 * cutouts[name.upper()]) for name in names if name.upper() in cutouts]
    return found, {name: "no thermostat" for name in names if name.upper() not in cutouts}
