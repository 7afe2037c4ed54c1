"""Sorts a model's zones into those that get a port and those that are left alone."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from laxcosim.errors import InputError
from laxcosim.plants.energyplus.model.objects import Model
from laxcosim.plants.energyplus.wiring import radiant
from laxcosim.plants.energyplus.wiring.erl import Erl
from laxcosim.plants.energyplus.wiring.notes import override_notes
from laxcosim.plants.energyplus.wiring.overrides import Overrides
from laxcosim.plants.energyplus.wiring.ports import Port, plain_port
from laxcosim.plants.energyplus.wiring.power import add_power, why_no_power
from laxcosim.plants.energyplus.wiring.relay import Relay, needs_relay
from laxcosim.plants.energyplus.wiring.thermostats import SIDES, Controls, find_controls, split_zone_list

_NO_THERMOSTAT = "no thermostat"
_NO_EQUIPMENT = "no HVAC equipment"
_HELD = "may actuate its setpoints, and it has no heating and cooling schedules to command"


@dataclass
class Wiring:
    ports: list[Port] = field(default_factory=list)
    # The reason for each zone that has no port.
    skipped: dict[str, str] = field(default_factory=dict)
    # Whether any zone could take power.
    power_possible: bool = False
    warnings: list[str] = field(default_factory=list)


def wire(
    model: Model, name: str, *, power: bool = False, may_edit: bool = True, plugin_files: Iterable[Path] = ()
) -> Wiring:
    """Adds relays to `model` where they are needed, or without `may_edit` leaves those zones out."""
    wiring, erl, overrides = Wiring(), Erl(model), Overrides(model, plugin_files)
    zones = _with_own_thermostats(model, overrides) if may_edit else find_controls(model, overrides)
    for controls in zones:
        reason = _why_uncontrolled(model, controls)
        wiring.power_possible |= not (reason or why_no_power(controls))
        if not reason and power and (cause := why_no_power(controls)):
            reason = f"takes no power command: {cause}"
        if not reason and not may_edit and (feature := needs_relay(controls)):
            reason = f"has {feature}, which only laxcosim's own copy of the model can command"
        if reason:
            wiring.skipped[controls.zone] = reason
        elif power or needs_relay(controls):
            relay = Relay(model, erl, controls, overrides)
            if power:
                add_power(relay)
            wiring.ports.append(relay.finish())
        else:
            wiring.ports.append(plain_port(controls))
    if not wiring.ports:
        raise _nothing_to_control(name, wiring.skipped, power)
    wiring.warnings += override_notes(model, [one for one in zones if one.zone not in wiring.skipped])
    return wiring


def _with_own_thermostats(model: Model, overrides: Overrides) -> list[Controls]:
    """A relay changes some thermostats, so those can't stay shared by a zone list."""
    changed = [
        controls.staged or controls.thermostat
        for controls in find_controls(model, overrides)
        if controls.by_schedule or controls.thermostat in controls.undivided
    ]
    for control in dict.fromkeys(filter(None, changed)):
        split_zone_list(model, control)
    return find_controls(model, overrides)


def _why_uncontrolled(model: Model, controls: Controls) -> str | None:
    has_setpoint = any(
        radiant.setpoint_slots(model, system, side) for system in controls.radiant for side in SIDES
    )
    if not (controls.thermostat or controls.comfort or controls.staged or has_setpoint):
        return _NO_THERMOSTAT
    if controls.equipment_list is None:
        return _NO_EQUIPMENT
    if controls.plugins and (controls.undivided or not controls.thermostat):
        return f"{controls.holders[0]} {_HELD}"
    return None


def _nothing_to_control(name: str, skipped: dict[str, str], power: bool) -> InputError:
    for zone, reason in skipped.items():
        if reason != _NO_THERMOSTAT:
            remedy = "Use --actuate setpoint." if power else "Use laxcosim.run."
            if reason == _NO_EQUIPMENT:
                remedy = "Add its ZoneHVAC:EquipmentConnections, or check that the file is whole."
            if reason.endswith(_HELD):
                remedy = "Give the zone a ThermostatSetpoint:DualSetpoint, or take the plugin out."
            return InputError(f"No zone of {name} can be controlled. Zone {zone!r}: {reason}.\n{remedy}")
    return InputError(
        f"No zone of {name} has a thermostat, so there is nothing to control.\n"
        "Add a ZoneControl:Thermostat and HVAC equipment, or check that the file is not cut off."
    )
