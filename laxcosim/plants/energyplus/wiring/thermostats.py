"""What controls each zone's temperature in the user's model."""

from dataclasses import dataclass, field
from itertools import pairwise

from laxcosim.plants.energyplus.model.objects import Entry, Model, Slot, same
from laxcosim.plants.energyplus.wiring.overrides import Overrides
from laxcosim.plants.energyplus.wiring.radiant import radiant_systems

SIDES = ("heating", "cooling")
# The engine's control types.
HEATING, COOLING, EITHER, DUAL = 1, 2, 3, 4
_CONTROL_TYPES = {
    "singleheating": HEATING,
    "singlecooling": COOLING,
    "singleheatingorcooling": EITHER,
    "dualsetpoint": DUAL,
}
_STAGED = {
    "heating": "heating_temperature_setpoint_schedule_name",
    "cooling": "cooling_temperature_setpoint_base_schedule_name",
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
    # By side: the model's own EMS actuator on the zone's setpoint, the plugins that may actuate it, and
    # whatever of either kind actuates its schedules.
    own_actuators: dict[str, Entry] = field(default_factory=dict)
    plugins: dict[str, list[Entry]] = field(default_factory=dict)
    schedule_drivers: dict[str, list[Entry]] = field(default_factory=dict)

    @property
    def switches(self) -> bool:
        """Whether the thermostat cycles by rules of its own, and so ignores the setpoint actuators."""
        return bool(self.staged or self.cutout_k)

    @property
    def by_schedule(self) -> bool:
        """Whether commands move the thermostat's schedules. An EMS actuator would cancel a plugin's."""
        return self.switches or bool(self.plugins)

    def holders_of(self, side: str) -> list[Entry]:
        """The model's own actuators and plugins that have the last word on this side's setpoint."""
        own = [self.own_actuators[side]] if side in self.own_actuators and not self.switches else []
        drivers = self.schedule_drivers.get(side, []) if self.by_schedule else []
        return own + self.plugins.get(side, []) + drivers

    @property
    def holders(self) -> list[Entry]:
        return [holder for side in SIDES for holder in self.holders_of(side)]

    @property
    def all_schedule_drivers(self) -> list[Entry]:
        return [driver for drivers in self.schedule_drivers.values() for driver in drivers]

    @property
    def actuated_as(self) -> str:
        """The kind of component by which the engine's actuators know the thermostat."""
        return "Zone Temperature Control" if self.thermostat else "Zone Comfort Control"

    @property
    def undivided(self) -> list[Entry]:
        """The thermostats that can hold one setpoint for both heating and cooling."""
        return [one for one in (self.thermostat, self.comfort) if one and EITHER in setpoint_fields(one)]

    @property
    def cutout_k(self) -> float:
        if self.thermostat is None or setpoint_fields(self.thermostat).keys() <= {EITHER}:
            return 0.0
        return self.thermostat.number("temperature_difference_between_cutout_and_setpoint")

    @property
    def equipment(self) -> list[tuple[str, str]]:
        """Kinds and names."""
        groups = self.equipment_list.groups() if self.equipment_list else []
        return [(group["zone_equipment_object_type"], group["zone_equipment_name"]) for group in groups]


def find_controls(model: Model, overrides: Overrides) -> list[Controls]:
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
        for side in SIDES:
            _find_overrides(model, overrides, controls, side)
    return list(zones.values())


def _find_overrides(model: Model, overrides: Overrides, controls: Controls, side: str) -> None:
    setpoint = (controls.actuated_as, controls.zone, side)
    if actuators := overrides.actuators_on_setpoint(*setpoint):
        controls.own_actuators[side] = actuators[-1]
    if (controls.thermostat or controls.comfort) and (plugins := overrides.plugins_on_setpoint(*setpoint)):
        controls.plugins[side] = plugins
    if overrides.any_on_schedules:
        schedules = [entry[name] for entry, name in schedule_slots(model, controls, side).values()]
        if drivers := [driver for name in schedules for driver in overrides.on_schedule(name)]:
            controls.schedule_drivers[side] = drivers


def schedule_slots(model: Model, controls: Controls, side: str) -> dict[int | None, Slot]:
    """Where the zone's thermostat names this side's schedule, by control type; None is for all types."""
    if controls.staged:
        return {None: (controls.staged, _STAGED[side])}
    return dict(setpoint_slots(model, controls.thermostat, side).items()) if controls.thermostat else {}


def type_field(thermostat: Entry) -> str:
    """The field that names the schedule of control types."""
    return next(name for name in thermostat.layout.fields if name.endswith("control_type_schedule_name"))


def setpoint_fields(thermostat: Entry) -> dict[int, tuple[str, str]]:
    """The fields for the kind and the name of each control type's setpoint object."""
    ends = {pair: thermostat[pair[0]].rpartition(":")[2].lower() for pair in _field_pairs(thermostat)}
    return {_CONTROL_TYPES[end]: pair for pair, end in ends.items() if end in _CONTROL_TYPES}


def add_dual_setpoint(model: Model, thermostat: Entry) -> None:
    """Give a thermostat with one setpoint for both sides the same as two, if it has no pair yet."""
    fields = setpoint_fields(thermostat)
    single = model.find(*(thermostat[name] for name in fields[EITHER]))
    free = [(kind, name) for kind, name in _field_pairs(thermostat) if not thermostat[kind]]
    if single and free and DUAL not in fields:
        kind = single.kind.replace("SingleHeatingOrCooling", "DualSetpoint")
        dual = model.add(kind, model.fresh_name("Laxcosim setpoint"), *single.values[1:2] * 2)
        thermostat[free[0][0]], thermostat[free[0][1]] = dual.kind, dual.name


def _field_pairs(thermostat: Entry) -> list[tuple[str, str]]:
    return [pair for pair in pairwise(thermostat.layout.fields) if pair[0].endswith("object_type")]


def setpoint_slots(model: Model, thermostat: Entry, side: str) -> dict[int, Slot]:
    """Where the thermostat's schedule for this side is named, by control type."""
    slots = {}
    for control_type, (kind, name) in setpoint_fields(thermostat).items():
        setpoint = model.find(thermostat[kind], thermostat[name])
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
