"""The upgrade of uncontrolled air terminals, which had one node where their successors have two."""

from laxcosim.plants.energyplus.model.objects import Entry, same
from laxcosim.plants.energyplus.upgrade.step import Step

_NETWORK = "AirflowNetwork:Distribution:"
_INLET = " ATInlet"
# A duct that is as good as absent, with the values of the engine's own transition program.
_NO_DUCT = {
    "duct_length": 1e-4,
    "coefficient_for_local_dynamic_loss_due_to_fitting": 0,
    "heat_transmittance_coefficient_u_factor_for_duct_wall_construction": 1e-7,
    "overall_moisture_transmittance_coefficient_from_air_to_air": 1e-7,
}


def uncontrolled_terminals(step: Step) -> None:
    """Each becomes a constant-volume terminal in a distribution unit, with a new node before it."""
    terminals = step.model["AirTerminal:SingleDuct:Uncontrolled"]
    outlets = {old["zone_supply_air_node_name"].upper() for old in terminals}
    for old in terminals:
        _replace(step, old)
    if terminals:
        _feed_inlets(step, outlets)
        _extend_network(step, outlets)


def _replace(step: Step, old: Entry) -> None:
    model, outlet = step.model, old["zone_supply_air_node_name"]
    values = old.values + [""] * 3
    terminal = model.add(
        "AirTerminal:SingleDuct:ConstantVolume:NoReheat",
        *values[:2],
        outlet + _INLET,
        outlet,
        *old.values[3:6],
    )
    sizing = "design_specification_air_terminal_sizing_object_name"
    unit = step.add(
        "ZoneHVAC:AirDistributionUnit",
        f"{old.name} ADU",
        outlet,
        terminal.kind,
        terminal.name,
        **{sizing: old[sizing]},
    )
    for holder, successor in (
        ("ZoneHVAC:EquipmentList", unit),
        ("RoomAir:Node:AirflowNetwork:HVAC", terminal),
    ):
        for entry in model.family(holder):
            for position in range(len(entry.values) - 1):
                if same(entry.values[position], old.kind) and same(entry.values[position + 1], old.name):
                    entry.values[position : position + 2] = [successor.kind, successor.name]
    model.replace(old)
    step.note(old, f"replaced by {terminal.kind}")


def _feed_inlets(step: Step, outlets: set[str]) -> None:
    """Whatever blew into a terminal's node, by its name or through a list, now blows into the new one."""
    model = step.model

    def fed(name: str) -> str:
        if name.upper() in outlets:
            return name + _INLET
        nodes = model.find("NodeList", name)
        if nodes and outlets.intersection(map(str.upper, nodes.rest)):
            # The zone may name its inlets by the same list.
            moved = (node + _INLET * (node.upper() in outlets) for node in nodes.rest)
            return step.add("NodeList", name + _INLET, *moved).name
        return name

    for duct in model["AirLoopHVAC:ZoneSplitter"] + model["AirLoopHVAC:SupplyPlenum"]:
        duct.rest = map(fed, duct.rest)
    for loop in model["AirLoopHVAC"]:
        loop["demand_side_inlet_node_names"] = fed(loop["demand_side_inlet_node_names"])


def _extend_network(step: Step, outlets: set[str]) -> None:
    """An airflow network's duct now ends at the new node, and a very short one passes the terminal."""
    model = step.model
    for node in model[f"{_NETWORK}Node"]:
        if (outlet := node["component_name_or_node_name"]).upper() not in outlets:
            continue
        inlet = model.fresh_name(node.name + _INLET)
        model.append(node.copy(name=inlet, component_name_or_node_name=outlet + _INLET))
        for link in (link for link in model[f"{_NETWORK}Linkage"] if same(link["node_2_name"], node.name)):
            duct = model.find(f"{_NETWORK}Component:Duct", link["component_name"])
            if duct is None:
                step.faults.append(f"{link} leads to an uncontrolled terminal, and is no duct")
                return
            short = model.append(duct.copy(name=model.fresh_name(f"{link.name}{_INLET} Duct"), **_NO_DUCT))
            name = model.fresh_name(link.name + _INLET)
            model.append(link.copy(name=name, node_1_name=inlet, component_name=short.name))
            link["node_2_name"] = inlet
            step.note(link, "a short duct added through the terminal")
