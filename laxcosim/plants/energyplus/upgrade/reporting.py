"""Upgrades of output requests, and of the names by which EMS and meters refer to outputs."""

import re

from laxcosim.plants.energyplus.upgrade import names
from laxcosim.plants.energyplus.upgrade.step import Step

_NAMES_AN_OUTPUT = re.compile(r"variable_name|meter_name|actuated_component_control_type")
_REFERRERS = (
    "Output:",
    "Meter:",
    "EnergyManagementSystem:Sensor",
    "EnergyManagementSystem:Actuator",
    "DemandManagerAssignmentList",
    "ElectricLoadCenter:",
    "UtilityCost:Tariff",
)


def output_names(step: Step) -> None:
    model = step.model
    # Outputs that the model defines keep the names that it gave them.
    own = model.family("Meter:Custom", "EnergyManagementSystem:OutputV", "EnergyManagementSystem:Metered")
    kept = {entry.name.upper() for entry in own + model["PythonPlugin:OutputVariable"]}
    for entry in model.family(*_REFERRERS):
        for position, value in enumerate(entry.values):
            is_meter = position == 0 and entry.kind.startswith("Output:Meter")
            if (
                is_meter or _NAMES_AN_OUTPUT.search(entry.layout.field_at(position))
            ) and value.upper() not in kept:
                for pattern, replacement in names.OUTPUTS[model.version]:
                    entry.values[position] = re.sub(pattern, replacement, entry.values[position], flags=re.I)
                if entry.values[position] != value:
                    step.note(entry, "outputs renamed")


def diagnostics(step: Step) -> None:
    """A model may now have only one of each."""
    model = step.model
    if len(several := model["Output:Diagnostics"]) > 1:
        keys = [key for entry in several for key in entry.values if key]
        model["Output:Diagnostics"] = [model.new("Output:Diagnostics", *keys)]
        step.note(several[0], "merged")
    for debugging in model["Output:DebuggingData"][:1]:
        switches = ["Yes" if re.fullmatch(r"1\.?0*", value) else "No" for value in debugging.values]
        model["Output:DebuggingData"] = [model.new(debugging.kind, *switches)]
        step.note(debugging, "numbers became Yes and No")
