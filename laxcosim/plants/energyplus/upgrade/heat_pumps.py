"""Upgrades of water-source heat pumps, and of the units that hold their coils."""

import math
import re

from laxcosim.plants.energyplus.model.objects import Entry
from laxcosim.plants.energyplus.upgrade.step import Step

_UNITS = (
    "ZoneHVAC:WaterToAirHeatPump",
    "AirLoopHVAC:UnitaryHeatPump:WaterToAir",
    "AirLoopHVAC:UnitarySystem",
)
_CURVE = "part_load_fraction_correlation_curve_name"
# Wide enough never to act, as the coefficients had no limits.
_LIMITS = (-100, 100)


def coefficient_curves(step: Step) -> None:
    """Lists of coefficients became curves."""
    kinds = [f"Coil:{side}:WaterToAirHeatPump:EquationFit" for side in ("Cooling", "Heating")]
    for pump in step.model.family("HeatPump:WaterToWater:EquationFit:", *kinds):
        for naming in (
            name for name in pump.layout.fields if re.search(r"(capacity|power|consumption)_curve", name)
        ):
            stem = naming.removesuffix("_curve_name")
            count, kind = (6, "Curve:QuintLinear") if stem.startswith("sensible") else (5, "Curve:QuadLinear")
            coefficients = [step.take(pump, f"{stem}_coefficient_{n + 1}", "0") for n in range(count)]
            pump[naming] = step.add(kind, f"{pump.name} {stem}", *coefficients, *_LIMITS * (count - 1)).name
        step.note(pump, "coefficients became curves")


def cycling_losses(step: Step) -> None:
    """A unit's cycling rate and time constant moved to its coils, and into a part-load curve."""
    for unit in (unit for kind in _UNITS for unit in step.model[kind]):
        cycles_per_h = step.take_number(unit, "maximum_cycling_rate", 2.5)
        constant_s = step.take_number(unit, "heat_pump_time_constant", 60)
        delay_s = step.take(unit, "heat_pump_fan_delay_time", "60")
        step.take(unit, "fraction_of_on_cycle_power_use")
        for side in ("cooling", "heating"):
            coil = step.model.find(unit[f"{side}_coil_object_type"], unit[f"{side}_coil_name"])
            if coil and "fan_delay_time" in coil.layout.positions:
                coil["maximum_cycling_rate"] = cycles_per_h
                coil["latent_capacity_time_constant"] = constant_s
                coil["fan_delay_time"] = delay_s
                step.note(unit, "cycling inputs moved to the coil")
            if (
                coil
                and "WaterToAirHeatPump" in coil.kind
                and _CURVE in coil.layout.positions
                and not coil[_CURVE]
            ):
                coil[_CURVE] = _part_load_curve(step, coil, cycles_per_h, constant_s)


def _part_load_curve(step: Step, coil: Entry, cycles_per_h: float, constant_s: float) -> str:
    """The linear curve that the engine's transition rules for 23.2 prescribe."""
    ratio = 4 * constant_s * cycles_per_h / 3600
    loss = ratio * (1 - math.exp(-1 / ratio)) if ratio > 0 else 0.0
    step.note(coil, "part-load curve added")
    return step.add("Curve:Linear", f"{coil.name} part load", 1 - loss, loss, 0, 1, 0, 1).name
