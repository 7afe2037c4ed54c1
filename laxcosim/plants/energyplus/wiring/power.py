"""Makes a zone's equipment deliver a commanded power.

The engine has no actuator for a zone's load, but it scales that load by a schedule before it hands it to
the equipment. So the setpoint is put far enough away to fix the load's sign, and the schedule brings
the load to the command. The equipment keeps its own limits, ventilation and meters.
"""

from laxcosim.plants.energyplus.wiring.erl import RELEASED, is_given, models_own
from laxcosim.plants.energyplus.wiring.relay import Relay
from laxcosim.plants.energyplus.wiring.thermostats import SIDES, Controls

# Equipment that serves one zone and heeds nothing but the load that it is handed.
_FOLLOW_LOADS = (
    "ZoneHVAC:IdealLoadsAirSystem",
    "ZoneHVAC:PackagedTerminalHeatPump",
    "ZoneHVAC:PackagedTerminalAirConditioner",
    "ZoneHVAC:WaterToAirHeatPump",
    "ZoneHVAC:Baseboard:Convective:Electric",
)
_AWAY_K = 15


def why_no_power(controls: Controls) -> str | None:
    if controls.switches or not controls.thermostat:
        return "its thermostat switches the equipment by rules of its own"
    if controls.plugins:
        return f"{controls.holders[0]} may actuate its setpoints"
    kinds = [kind for kind, _ in controls.equipment]
    if len(kinds) != 1:
        return f"its load is shared among {len(kinds)} pieces of equipment"
    if kinds[0].lower() not in map(str.lower, _FOLLOW_LOADS):
        return f"its {kinds[0]} does not follow the zone's load alone"
    return None


def add_power(relay: Relay) -> None:
    """The command is in W, with the zone's multipliers."""
    erl, controls = relay.erl, relay.controls
    command = erl.variable()
    erl.run([f"SET {command} = {RELEASED:.0f}"], "BeginNewEnvironment")
    relay.before_loads.append(f"SET {command} = {relay.input('power')}")
    for own in controls.own_actuators.values():
        # While the model holds a setpoint, the zone is left to its thermostat.
        relay.before_loads += [
            f"IF {models_own(own.name)} == Null",
            "ELSE",
            f"SET {command} = {RELEASED:.0f}",
        ]
        relay.before_loads.append("ENDIF")
    air_c = erl.sensor("Zone Air Temperature", controls.zone)
    relay.before_loads += [f"IF {is_given(command)}", f"SET away = {air_c} - {_AWAY_K}"]
    relay.before_loads += [f"IF {command} > 0", f"SET away = {air_c} + {_AWAY_K}", "ENDIF"]
    relay.before_loads += [*(f"SET {setter} = away" for setter in relay.setters), "ENDIF"]
    for side, in_force in zip(SIDES, relay.in_force, strict=True):
        relay.before_reports += [f"IF {is_given(command)}", *relay.own_setpoint(in_force, side), "ENDIF"]
        fraction, usual = _fraction(relay, side)
        load = erl.sensor(
            f"Zone System Predicted Sensible Load to {side.title()} Setpoint Heat Transfer Rate",
            controls.zone,
        )
        relay.after_loads += [f"SET {fraction} = {usual}", f"IF ({is_given(command)}) && ({load} <> 0)"]
        relay.after_loads += [f"SET {fraction} = {command} / {load}", "ENDIF"]


def _fraction(relay: Relay, side: str) -> tuple[str, str]:
    """The actuator on the share of the load that the zone's equipment gets, and its value with no command.

    That is the model's own share where it is known, since `Null` would take effect a step late.
    """
    equipment, model = relay.controls.equipment_list, relay.model
    assert equipment
    # The other schemes ignore fractions, and differ from this one only where a load is shared.
    equipment["load_distribution_scheme"] = "SequentialLoad"
    group = equipment.groups()[0]
    naming = f"zone_equipment_sequential_{side}_fraction_schedule_name"
    actuator = relay.copy_schedule(group[naming])
    usual = relay.erl.schedule(group[naming]) if actuator else "Null" if group[naming] else "1"
    if actuator is None:
        name = (
            group[naming]
            or model.add("Schedule:Constant", model.fresh_name("Laxcosim share"), relay.any_number(), 1).name
        )
        actuator = ("Schedule:Constant", "Schedule Value", name)
    equipment.rest = (group | {naming: actuator[2]}).values()
    return relay.erl.actuator(actuator), usual
