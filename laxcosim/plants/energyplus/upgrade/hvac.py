"""Upgrades of airflow networks, fans, radiant systems and heat exchangers."""

from laxcosim.plants.energyplus.model.objects import Entry, same
from laxcosim.plants.energyplus.upgrade.step import Step

_PACKAGED = ("ZoneHVAC:PackagedTerminalAirConditioner", "ZoneHVAC:PackagedTerminalHeatPump")
_LOW_SPEED = "no_load_supply_air_flow_rate_control_set_to_low_speed"


def network_mixers(step: Step) -> None:
    """An airflow network served one air loop, so its outdoor air had no need to name the mixer."""
    mixers = step.model["OutdoorAir:Mixer"]
    for kind in ("OutdoorAirFlow", "ReliefAirFlow") if len(mixers) == 1 else ():
        for flow in step.model[f"AirflowNetwork:Distribution:Component:{kind}"]:
            flow["outdoor_air_mixer_name"] = mixers[0].name
            step.note(flow, "the outdoor air mixer named")


def load_fractions(step: Step) -> None:
    """Fractions became schedules, for which a blank means 1."""
    for equipment in step.model["ZoneHVAC:EquipmentList"]:
        for position, value in enumerate(equipment.values):
            if value and "fraction" in equipment.layout.field_at(position):
                schedule = step.add("Schedule:Constant", f"{equipment.name} fraction", "", value)
                equipment.values[position] = schedule.name
                step.note(equipment, "fractions became schedules")


def design_objects(step: Step) -> None:
    """Part of each radiant system's fields moved to an object of their own."""
    for system in step.model.family(
        "ZoneHVAC:LowTemperatureRadiant:", "ZoneHVAC:Baseboard:RadiantConvective:"
    ):
        if "design_object" in system.layout.positions:
            design = step.add(f"{system.kind}:Design", f"{system.name} Design")
            for name in design.layout.fields[1:]:
                design[name] = step.take(system, name)
            system["design_object"] = design.name
            step.note(system, "design fields moved to their own object")


def cycling_constant_fans(step: Step) -> None:
    """With no operating schedule, a constant-volume fan in a packaged unit cycled. Now it may not."""
    for unit in step.model.family(*_PACKAGED):
        fan = step.model.find("Fan:ConstantVolume", unit["supply_air_fan_name"])
        if fan and not unit["supply_air_fan_operating_mode_schedule_name"]:
            unit["supply_air_fan_object_type"] = _system_fan(step, fan).kind
            cycling = step.add("Schedule:Constant", f"{unit.name} cycling fan", "", 0)
            unit["supply_air_fan_operating_mode_schedule_name"] = cycling.name


def terminal_fans(step: Step) -> None:
    """A VRF terminal no longer takes a variable-volume fan."""
    for unit in step.model["ZoneHVAC:TerminalUnit:VariableRefrigerantFlow"]:
        if fan := step.model.find("Fan:VariableVolume", unit["supply_air_fan_object_name"]):
            coefficients = [fan.number(f"fan_power_coefficient_{n}") for n in range(1, 6)]
            curve = step.add("Curve:Quartic", f"{fan.name} power", *coefficients, 0, 1, 0, 5)
            least = fan.number("fan_power_minimum_flow_fraction", 0.25)
            if same(fan["fan_power_minimum_flow_rate_input_method"], "FixedFlowRate"):
                sized = fan["maximum_flow_rate"].lower().startswith("auto") or not fan.number(
                    "maximum_flow_rate"
                )
                least = (
                    0
                    if sized
                    else fan.number("fan_power_minimum_air_flow_rate") / fan.number("maximum_flow_rate")
                )
            new = _system_fan(step, fan)
            new["speed_control_method"] = "Continuous"
            new["electric_power_minimum_flow_rate_fraction"] = least
            new["electric_power_function_of_flow_fraction_curve_name"] = curve.name
            unit["supply_air_fan_object_type"] = new.kind


def _system_fan(step: Step, fan: Entry) -> Entry:
    step.model.replace(fan)
    step.note(fan, "replaced by Fan:SystemModel")
    return step.model.add(
        "Fan:SystemModel",
        fan.name,
        fan["availability_schedule_name"],
        fan["air_inlet_node_name"],
        fan["air_outlet_node_name"],
        fan["maximum_flow_rate"],
        "Discrete",
        0,
        fan["pressure_rise"],
        fan["motor_efficiency"],
        fan["motor_in_airstream_fraction"],
        "Autosize",
        "TotalEfficiencyAndPressure",
        fan_total_efficiency=fan["fan_total_efficiency"],
        end_use_subcategory=fan["end_use_subcategory"],
    )


def heat_exchanger_curves(step: Step) -> None:
    """Effectiveness was linear in the flow, through its values at 75% and 100%. Now a curve scales it."""
    for exchanger in step.model["HeatExchanger:AirToAir:SensibleAndLatent"]:
        for part in ("sensible", "latent"):
            for side in ("heating", "cooling"):
                name = f"{part}_effectiveness_at_100_{side}_air_flow"
                full = exchanger.number(name)
                given = step.take(exchanger, name.replace("100", "75"))
                reduced = exchanger.copy(**{name: given}).number(name)
                if full and reduced != full:
                    slope = (1 - reduced / full) / 0.25
                    curve = step.add(
                        "Curve:Linear", f"{exchanger.name} {part} {side}", 1 - slope, slope, 0, 10
                    )
                    exchanger[f"{part}_effectiveness_of_{side}_air_flow_curve_name"] = curve.name
                    step.note(exchanger, "effectiveness at 75% flow became a curve")


def no_load_flows(step: Step) -> None:
    """A new field defaults to what only variable-speed DX coils used to do."""
    for kind in (*_PACKAGED, "ZoneHVAC:WaterToAirHeatPump", "AirLoopHVAC:UnitarySystem"):
        for unit in step.model[kind]:
            coils = (unit[f"{side}_coil_object_type"].lower() for side in ("cooling", "heating"))
            unit[_LOW_SPEED] = "Yes" if any(coil.endswith(":dx:variablespeed") for coil in coils) else "No"
            step.note(unit, "the old no-load air flow written out")
