"""Upgrades of terminals, fans, radiant systems and heat exchangers."""

from laxcosim.plants.energyplus.model.objects import Entry, same
from laxcosim.plants.energyplus.upgrade import names
from laxcosim.plants.energyplus.upgrade.step import Step

_PACKAGED = ("ZoneHVAC:PackagedTerminalAirConditioner", "ZoneHVAC:PackagedTerminalHeatPump")
_LOW_SPEED = "no_load_supply_air_flow_rate_control_set_to_low_speed"


def renamed_components(step: Step) -> None:
    """Branches and equipment lists name the kinds of their components."""
    for entry in step.model:
        for position, value in enumerate(entry.values):
            kind = names.KINDS.get(value.lower(), "")
            if kind.lower() in step.model.schema and entry.layout.field_at(position).endswith("object_type"):
                entry.values[position] = kind


def load_fractions(step: Step) -> None:
    """Fractions became schedules, for which a blank means 1."""
    for equipment in step.model["ZoneHVAC:EquipmentList"]:
        for position, value in enumerate(equipment.values):
            if value and "fraction" in equipment.layout.field_at(position):
                schedule = step.add("Schedule:Constant", f"{equipment.name} fraction", "", value)
                equipment.values[position] = schedule.name
                step.note(equipment, "fractions became schedules")


def uncontrolled_terminals(step: Step) -> None:
    """Each becomes a constant-volume terminal in a distribution unit, with a new node before it."""
    model = step.model
    for old in model["AirTerminal:SingleDuct:Uncontrolled"]:
        outlet = old["zone_supply_air_node_name"]
        inlet = f"{outlet} ATInlet"
        terminal = model.add(
            "AirTerminal:SingleDuct:ConstantVolume:NoReheat", *old.values[:2], inlet, outlet, *old.values[3:6]
        )
        unit = step.add(
            "ZoneHVAC:AirDistributionUnit",
            f"{old.name} ADU",
            outlet,
            terminal.kind,
            terminal.name,
            design_specification_air_terminal_sizing_object_name="".join(old.values[6:7]),
        )
        for holder, successor in (
            ("ZoneHVAC:EquipmentList", unit),
            ("RoomAir:Node:AirflowNetwork:HVAC", terminal),
        ):
            for entry in model.family(holder):
                for position in range(len(entry.values) - 1):
                    if same(entry.values[position], old.kind) and same(entry.values[position + 1], old.name):
                        entry.values[position : position + 2] = [successor.kind, successor.name]
        for duct in model["AirLoopHVAC:ZoneSplitter"] + model["AirLoopHVAC:SupplyPlenum"]:
            duct.values = [inlet if same(value, outlet) else value for value in duct.values]
        # An airflow network would need a new duct to that node.
        if not any(
            same(node["component_name_or_node_name"], outlet) for node in model.family("AirflowNetwork:")
        ):
            model.replace(old)
        step.note(old, f"replaced by {terminal.kind}")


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
