"""What a model may need that can't be had. Each cause is two lines: the fault, and the way forward."""

import re
from collections.abc import Iterator

from laxcosim.plants.energyplus.engine import Engine
from laxcosim.plants.energyplus.model.boreholes import python_boreholes
from laxcosim.plants.energyplus.model.objects import Model
from laxcosim.plants.energyplus.upgrade.chain import OLDEST, other_ways, route

MAX_ZONES = 5000
MAX_FIELD_LENGTH = 5000
_GROUND = re.compile(r"Ground(Slab|Basement)Preprocessor", re.I)


def version_faults(model: Model, engine: Engine) -> Iterator[str]:
    if route(model.version, engine.release) is not None:
        return
    if model.version > engine.release:
        cause = f"which is newer than the engine, {engine}, and can't be mapped down to it"
    elif model.version < OLDEST:
        cause = f"and only models from {OLDEST} on can be upgraded safely"
    else:
        cause = f"and the changes from there to {engine} are not known"
    yield f"Its Version is {model.version}, {cause}.\n{other_ways(model.version, engine.release)}"


def excesses(model: Model) -> Iterator[str]:
    if len(model["Zone"]) > MAX_ZONES:
        yield (
            f"It has {len(model['Zone']):,} zones, and the limit is {MAX_ZONES:,}.\n"
            "Use zone multipliers, or split it and run the parts as a fleet."
        )
    for entry in model:
        if max(map(len, entry.values), default=0) > MAX_FIELD_LENGTH:
            yield (
                f"A field of {entry} is longer than the limit of {MAX_FIELD_LENGTH:,} characters.\n"
                "Check that commas part its values."
            )
            return


def missing_tools(model: Model, engine: Engine) -> Iterator[str]:
    for link in model.family("ExternalInterface")[:1]:
        yield (
            f"{link} ties it to another program through an external interface.\n"
            "Replace the ExternalInterface objects by schedules or EMS, or export the whole as an FMU."
        )
    for parametric in model.family("Parametric:")[:1]:
        yield (
            f"{parametric} needs the Parametric preprocessor.\n"
            "Run ParametricPreprocessor, which comes with EnergyPlus, and name a file that it writes."
        )
    for surface in model.family("BuildingSurface:", "Wall:", "Floor:", "RoofCeiling:"):
        if ground := _GROUND.match(surface["outside_boundary_condition"]):
            yield (
                f"{surface} needs the {ground[1].title()} preprocessor (GroundHeatTransfer objects).\n"
                "Run the model once with `energyplus -x` in a full installation and name its expanded IDF, "
                "or use Foundation:Kiva."
            )
            break
    if not engine.runs_plugins:
        for plugin in (model["PythonPlugin:Instance"] or model.family("PythonPlugin:"))[:1]:
            yield (
                f"{plugin} is a Python plugin, and this build of {engine} can't run plugins.\n"
                "Name a full EnergyPlus installation with --energyplus."
            )
    if not engine.expander:
        for template in model.family("HVACTemplate:")[:1]:
            yield (
                f"{template} needs the ExpandObjects preprocessor, which {engine.folder} lacks.\n"
                "Name a full EnergyPlus installation with --energyplus, or leave that option out."
            )


def borehole_designs(model: Model) -> Iterator[str]:
    for field in python_boreholes(model)[:1]:
        yield (
            f"{field} is sized by GHEDesigner, which this build of EnergyPlus lacks.\n"
            "Name a full EnergyPlus installation with --energyplus."
        )


def overlong_objects(model: Model) -> Iterator[str]:
    """A lost semicolon makes one object swallow the next."""
    for entry in model:
        if not entry.layout.group and any(entry.rest):
            yield (
                f"{entry} has {len(entry.values)} fields, and EnergyPlus {model.version} takes "
                f"{len(entry.layout.fields)}.\nCheck that it ends with a semicolon, and that the model's "
                "Version is true."
            )
            return
