"""What controls each zone's temperature in the user's model."""

from dataclasses import dataclass, field

from laxcosim.plants.energyplus.model.objects import Entry, Model, Slot, same
from laxcosim.plants.energyplus.wiring.radiant import radiant_systems

SIDES = ("heating", "cooling")
# The engine's control types.
HEATING, COOLING, EITHER, DUAL = 1, 2, 3, 4
CONTROL_TYPES = {
    "thermostatsetpoint:singleheating": HEATING,
    "thermostatsetpoint:singlecooling": COOLING,
    "thermostatsetpoint:singleheatingorcooling": EITHER,
    "thermostatsetpoint:dualsetpoint": DUAL,
}
_QUALIFIERS = ("ZoneControl:Thermostat:OperativeTemperature", "ZoneControl:Thermostat:TemperatureAndHumidity")


@dataclass
class Controls:
    """One zone's."""

    zone: str
    thermostat: Entry | None = None
    staged: Entry | None = None
    comfort: Entry | None = None
    operative: Entry | None = None
    equipment_list: Entry | None = None
    radiant: list[Entry] = field(default_factory=list)
    well_mixed: bool = True

    @property
    def control_types(self) -> dict[int, int]:
        """The number of the thermostat's field pair that holds each control type."""
        kinds = [self.thermostat[f"control_{n}_object_type"] if self.thermostat else "" for n in range(1, 5)]
        return {
            CONTROL_TYPES[kind.lower()]: n + 1
            for n, kind in enumerate(kinds)
            if kind.lower() in CONTROL_TYPES
        }

    @property
    def cutout_k(self) -> float:
        if self.thermostat is None or self.control_types.keys() <= {EITHER}:
            return 0.0
        return self.thermostat.number("temperature_difference_between_cutout_and_setpoint")

    @property
    def equipment(self) -> list[tuple[str, str]]:
        """Kinds and names."""
        groups = self.equipment_list.groups() if self.equipment_list else []
        return [(group["zone_equipment_object_type"], group["zone_equipment_name"]) for group in groups]


def find_controls(model: Model) -> list[Controls]:
    """For every zone, in the model's order."""
    zones = {zone.name.upper(): Controls(zone.name) for zone in model["Zone"]}
    lists = {group.name.upper(): group.rest for group in model["ZoneList"]}
    operative = {one.name.upper(): one for one in model["ZoneControl:Thermostat:OperativeTemperature"]}
    for suffix, role in (
        ("", "thermostat"),
        (":StagedDualSetpoint", "staged"),
        (":ThermalComfort", "comfort"),
    ):
        for control in model[f"ZoneControl:Thermostat{suffix}"]:
            target = control["zone_or_zonelist_name"].upper()
            for name in [target] if target in zones else map(str.upper, lists.get(target, ())):
                if name in zones:
                    setattr(zones[name], role, control)
    equipment_lists = {one.name.upper(): one for one in model["ZoneHVAC:EquipmentList"]}
    for connections in model["ZoneHVAC:EquipmentConnections"]:
        if controls := zones.get(connections["zone_name"].upper()):
            named = connections["zone_conditioning_equipment_list_name"]
            controls.equipment_list = equipment_lists.get(named.upper())
    for air in model["RoomAirModelType"]:
        if controls := zones.get(air["zone_name"].upper()):
            controls.well_mixed = air["room_air_modeling_type"].lower() in ("", "mixing")
    radiant = {(one.kind.lower(), one.name.upper()): one for one in radiant_systems(model)}
    for name, controls in zones.items():
        if controls.thermostat:
            # The engine names each thermostat of a zone list after its zone.
            stem = controls.thermostat.name.upper()
            controls.operative = operative.get(stem) or operative.get(f"{name} {stem}")
        found = (radiant.get((kind.lower(), unit.upper())) for kind, unit in controls.equipment)
        controls.radiant = list(filter(None, found))
    return list(zones.values())


def setpoint_slots(model: Model, controls: Controls, side: str) -> dict[int, Slot]:
    """Where the thermostat's schedule for this side is named, by control type."""
    slots = {}
    for control_type, number in controls.control_types.items():
        assert controls.thermostat
        kind, name = (controls.thermostat[f"control_{number}_{part}"] for part in ("object_type", "name"))
        setpoint = model.find(kind, name)
        if setpoint and control_type != (COOLING if side == "heating" else HEATING):
            prefix = f"{side}_" if control_type == DUAL else ""
            slots[control_type] = (setpoint, f"{prefix}setpoint_temperature_schedule_name")
    return slots


def split_zone_list(model: Model, control: Entry) -> None:
    """Give each zone of a list its own copy of the list's thermostat, named as the engine names it."""
    group = model.find("ZoneList", control["zone_or_zonelist_name"])
    if group is None or model.find("Zone", group.name):
        return
    names = {zone: f"{zone} {control.name}" for zone in group.rest if zone}
    model.replace(
        control, *(control.copy(name=name, zone_or_zonelist_name=zone) for zone, name in names.items())
    )
    for qualifier in model.family(*_QUALIFIERS):
        if same(qualifier.name, control.name):
            model.replace(qualifier, *(qualifier.copy(thermostat_name=name) for name in names.values()))
    for manager in model["DemandManager:Thermostats"]:
        manager.rest = [
            new for old in manager.rest for new in (names.values() if same(old, control.name) else [old])
        ]
