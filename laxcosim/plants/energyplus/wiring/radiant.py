"""Radiant systems, which follow setpoints of their own whatever a thermostat says."""

import re

from laxcosim.plants.energyplus.model.objects import Entry, Model, Slot
from laxcosim.plants.energyplus.wiring.erl import Erl

_KINDS = ("LowTemperatureRadiant:", "HighTemperatureRadiant", "CoolingPanel:", "VentilatedSlab")
_SETPOINT = r"_(high_|low_)?(control|setpoint)_temperature_schedule_name"
# The share of the mean radiant temperature in what a system senses.
_SHARES = {"": 0.0, "meanairtemperature": 0.0, "operativetemperature": 0.5, "meanradianttemperature": 1.0}
_DEFAULT_THROTTLING_K = 0.5
_ROUNDING_K = 0.001


def radiant_systems(model: Model) -> list[Entry]:
    """Those that sense their zone, and not the weather or a surface."""
    systems = model.family(*(f"ZoneHVAC:{kind}" for kind in _KINDS))
    return [system for system in systems if sensed_share(model, system) is not None]


def design_of(model: Model, system: Entry) -> Entry | None:
    return model.find(f"{system.kind}:Design", system["design_object"])


def sensed_share(model: Model, system: Entry) -> float | None:
    holder = design_of(model, system) or system
    sensed = holder["temperature_control_type"] or holder["control_type"]
    return _SHARES.get(sensed.lower().removesuffix("setpoint"))


def setpoint_slots(model: Model, system: Entry, side: str) -> list[Slot]:
    holders = filter(None, (system, design_of(model, system)))
    slots = [(holder, name) for holder in holders for name in holder.layout.fields]
    return [(holder, name) for holder, name in slots if holder[name] and re.fullmatch(side + _SETPOINT, name)]


def keep_apart(model: Model, erl: Erl, system: Entry) -> list[str]:
    """Lines that limit `heating_by` and `cooling_by`: it is fatal if the two sides' ranges overlap."""
    design = design_of(model, system) or system
    ranges = (name for name in design.layout.fields if name.endswith("control_throttling_range"))
    needed_k = sum(max(design.number(name), _DEFAULT_THROTTLING_K) for name in ranges) / 2 + _ROUNDING_K
    heating, cooling = (
        [erl.schedule(entry[name]) for entry, name in setpoint_slots(model, system, side)]
        for side in ("heating", "cooling")
    )
    lines = []
    for lower, upper in ((lower, upper) for lower in heating for upper in cooling):
        lines += [
            f"SET room = {upper} - {lower} - {needed_k:f}",
            "SET excess = heating_by - cooling_by - (@Max room 0)",
            "IF excess > 0",
            "SET taken = @Min excess (@Max heating_by 0)",
            "SET heating_by = heating_by - taken",
            "SET cooling_by = cooling_by + excess - taken",
            "ENDIF",
        ]
    return lines
