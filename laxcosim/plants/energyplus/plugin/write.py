"""Writes a model with the plugin in it, and all that the plugin reads."""

import json
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from laxcosim.core.clock import Period
from laxcosim.disk import replace_text
from laxcosim.errors import InputError
from laxcosim.plants.energyplus.building import EnergyPlusBuilding
from laxcosim.plants.energyplus.model.idf import write_idf
from laxcosim.plants.energyplus.model.objects import Model, same
from laxcosim.plants.energyplus.signals import Signals, Use

MODULE = "laxcosim_plugin"
OBJECTS = "laxcosim_objects.idf"
# The first engine to tell a plugin its input and weather files.
_OLDEST_ENGINE = (24, 2)


def check_model(building: EnergyPlusBuilding, period: Period) -> None:
    """Refuse a model that the plugin could not run."""
    own, _ = building.models(period)
    if any(same(one["python_module_name"], MODULE) for one in own["PythonPlugin:Instance"]):
        raise InputError(
            f"{building.name} has laxcosim's plugin already.\nExport the model that it came from."
        )
    if tuple(own.version[:2]) < _OLDEST_ENGINE:
        raise InputError(
            "The plugin needs EnergyPlus {}.{} or later.\n".format(*_OLDEST_ENGINE)
            + "Leave --energyplus out, to export for the bundled engine."
        )


def write_plugin(building: EnergyPlusBuilding, period: Period, meter: str, folder: Path) -> Path:
    """Returns the IDF. The objects that were added also get a file of their own, if none had to change."""
    own, wired = building.models(period)
    spec = _add_plugin(wired, building.signals, meter)
    path, weather = folder / f"{building.name}.idf", f"{building.name}.epw"
    heading = [
        f"Runs under laxcosim's controller in EnergyPlus {wired.version}, with this or any other weather:",
        f'    energyplus -w "{weather}" -r "{path.name}"',
        f"It needs laxcosim installed, and controller.json, {MODULE}.py and {MODULE}.json beside it.",
    ]
    path.write_text(write_idf(wired, "\n".join(heading)), encoding="utf-8")
    (folder / weather).write_text(building.weather.clean_text, encoding="utf-8")
    building.copy_side_files(folder)
    shutil.copyfile(Path(__file__).with_name(f"{MODULE}.py"), folder / f"{MODULE}.py")
    (folder / f"{MODULE}.json").write_text(json.dumps(spec) + "\n", encoding="utf-8")
    if added := _added(own, wired):
        heading = [f"What laxcosim adds to {building.name}, for a workflow that makes the IDF itself."]
        (folder / OBJECTS).write_text(write_idf(added, heading[0]), encoding="utf-8")
    return path


def remember_python() -> None:
    """EP-Launch and OpenStudio start the engine with no virtual environment on the PATH."""
    with suppress(OSError, RuntimeError):
        path = user_cache_path("laxcosim", appauthor=False) / "python-path"
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_text(path, sys.executable + "\n")


def _add_plugin(model: Model, signals: Signals, meter: str) -> dict[str, Any]:
    """Returns what the plugin is to read and write."""
    ports, heat_meters = signals.wiring.ports, iter(signals.heat_meters)
    zones: list[dict[str, Any]] = []
    for port in ports:
        heat = [
            {"meter": next(heat_meters), "share": one.sign, "multiply": one.multiplied == "never"}
            if signals.heat_meters
            else {"variable": one.variable, "share": one.sign, "multiply": one.multiplied != "always"}
            for one in port.heat
        ]
        thermostat = [port.temperature, *port.setpoints, port.control_type]
        zones.append({"name": port.zone, "thermostat": thermostat, "actuators": port.actuators, "heat": heat})
    power: list[dict[str, Any]] = [
        {"meter": name, "share": share}
        for name, use in signals.end_uses().items()
        if (share := _share(use, meter))
    ]
    # The district meters hold these loads too, at 1 / cop.
    power += [{"variable": one, "share": 1 - 1 / signals.cop} for one in signals.divided]

    # A plugin can read only the variables that the model asks for.
    terms = [*power, *(term for zone in zones for term in zone["heat"])]
    read = [one for zone in zones for one in zone["thermostat"]] + [
        t["variable"] for t in terms if "variable" in t
    ]
    for name in dict.fromkeys(name for name, _ in read):
        model.add("Output:Variable", "*", name, "RunPeriod")

    budget = _add_output(model, "Laxcosim Budget", "kW")
    for zone in zones:
        zone["laxity"] = _add_output(model, f"Laxcosim Laxity {zone['name']}", "hr")
    model.add("Output:Variable", "*", "PythonPlugin:OutputVariable", "Timestep")
    # Plugins run in this order, and the model's own are to keep the last word.
    others = model["PythonPlugin:Instance"]
    ours = model.new("PythonPlugin:Instance", model.fresh_name("Laxcosim"), "Yes", MODULE, "Laxcosim")
    model[ours.kind] = [ours, *others]
    overlap = signals.read_late and not others
    return {"zones": zones, "power": power, "budget": budget, "overlap": overlap}


def _share(use: Use, meter: str) -> float:
    """A net meter's reading is negative while the building exports."""
    return use.bought - use.sold + use.converted if meter == "net" else float(getattr(use, meter))


def _add_output(model: Model, key: str, unit: str) -> str:
    """Returns the plugin's variable behind it. A model has one list of those, so that is replaced."""
    variable = model.fresh_name("Laxcosim_output")
    listed = next(
        iter(model["PythonPlugin:Variables"]), model.new("PythonPlugin:Variables", "Laxcosim")
    ).copy()
    listed.rest = [*filter(None, listed.rest), variable]
    model[listed.kind] = [listed]
    model.add("PythonPlugin:OutputVariable", key, variable, "Averaged", "ZoneTimestep", unit)
    return variable


def _added(own: Model, exported: Model) -> Model | None:
    """The objects that `own` lacks. None if any of its own was changed."""
    before, after = ({(one.kind, *one.values): one for one in model} for model in (own, exported))
    if before.keys() - after.keys():
        return None
    added = Model(own.version)
    for entry in [*own["Version"], *(entry for key, entry in after.items() if key not in before)]:
        added.append(entry)
    return added
