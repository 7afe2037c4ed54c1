"""Follows kinds of object, variables and meters to their new names, wherever a model refers to them."""

import re
from collections.abc import Iterator

from laxcosim.plants.energyplus.model.objects import Entry, Model

_NAMES_AN_OUTPUT = re.compile(r"variable_name|meter_name")
_REFERRERS = (
    "Output:",
    "Meter:",
    "EnergyManagementSystem:Sensor",
    "DemandManagerAssignmentList",
    "ElectricLoadCenter:",
    "UtilityCost:Tariff",
)
_OWN_OUTPUTS = (
    "Meter:Custom",
    "EnergyManagementSystem:OutputVariable",
    "EnergyManagementSystem:MeteredOutputVariable",
    "PythonPlugin:OutputVariable",
)


def rename_kinds(model: Model, kinds: dict[str, str]) -> None:
    """Branches and equipment lists name the kinds of their components."""
    for entry in model if kinds else ():
        for position, value in enumerate(entry.values):
            if value.lower() in kinds and entry.layout.field_at(position).endswith("object_type"):
                entry.values[position] = kinds[value.lower()]


def rename_outputs(model: Model, patterns: dict[str, str]) -> Iterator[Entry]:
    """Yields the objects that changed. Outputs that the model defines keep the names that it gave them."""
    kept = {entry.name.upper() for entry in model.family(*_OWN_OUTPUTS)}
    for entry in model.family(*_REFERRERS) if patterns else ():
        for position, value in enumerate(entry.values):
            is_meter = position == 0 and entry.kind.startswith("Output:Meter")
            if (
                is_meter or _NAMES_AN_OUTPUT.search(entry.layout.field_at(position))
            ) and value.upper() not in kept:
                for pattern, replacement in patterns.items():
                    entry.values[position] = re.sub(pattern, replacement, entry.values[position], flags=re.I)
                if entry.values[position] != value:
                    yield entry
