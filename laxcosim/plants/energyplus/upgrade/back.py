"""Rules that say in an older version's terms what a newer model says."""

from laxcosim.plants.energyplus.model.objects import Entry, to_number
from laxcosim.plants.energyplus.upgrade.step import Step

_INSTANCE = ":Instance"
# The power to which an instance's multiplier scales each way of stating an internal gain.
_SCALED = {
    "design_level": 1,
    "floor_area_per_person": -1,
    "lighting_level": 1,
    "number_of_people": 1,
    "people_per_floor_area": 1,
    "power_per_floor_area": 1,
    "power_per_person": 1,
    "watts_per_floor_area": 1,
    "watts_per_person": 1,
}


def internal_gains(step: Step) -> None:
    """An instance and its definition become one object. Data centres' gains, which count units, do not."""
    model = step.model
    for instance in (entry for entry in model if entry.kind.endswith(_INSTANCE)):
        kind = instance.kind.removesuffix(_INSTANCE)
        if instance.kind.lower() in model.schema or ":" in kind:
            continue
        definition = model.find(f"{kind}:Definition", instance[instance.layout.fields[1]])
        multiplier = instance.number("multiplier", 1)
        if definition is None:
            step.faults.append(f"{instance} names a {kind}:Definition that the model lacks")
        elif multiplier <= 0 and definition["floor_area_per_person"]:
            step.faults.append(f"{instance} has a multiplier of {multiplier:g}")
        else:
            _merge(model.add(kind), instance, definition, multiplier)
            model.replace(instance)
            step.note(instance, "merged with its definition")
    for definition in (entry for entry in model if entry.kind.endswith(":Definition")):
        if definition.kind.lower() not in model.schema:
            model.replace(definition)


def _merge(gain: Entry, instance: Entry, definition: Entry, multiplier: float) -> None:
    for name in gain.layout.fields:
        gain[name] = instance[name] or definition[name]
        if gain[name] and name in _SCALED and multiplier != 1:
            gain[name] = gain.number(name) * multiplier ** _SCALED[name]


def inside_faces(step: Step) -> None:
    """A material's absorptances were the same on both faces, so nothing is lost where they still are."""
    for material in step.model["Material"] + step.model["Material:NoMass"]:
        for name in ("thermal_absorptance", "solar_absorptance", "visible_absorptance"):
            inside = step.left.get(material, {}).get(f"{name}_inside_face")
            outside = material[name] or material.layout.details[name].default
            if inside and to_number(inside, material) == to_number(outside, material):
                step.take(material, f"{name}_inside_face")


def reheat_inlets(step: Step) -> None:
    """A fan-powered terminal had to repeat the name of its coil's inlet."""
    for terminal in step.model.family(
        "AirTerminal:SingleDuct:SeriesPIU", "AirTerminal:SingleDuct:ParallelPIU"
    ):
        if coil := step.model.find(terminal["reheat_coil_object_type"], terminal["reheat_coil_name"]):
            terminal["reheat_coil_air_inlet_node_name"] = coil["air_inlet_node_name"]
            step.note(terminal, "the reheat coil's inlet written out")
