"""From what the user gave to a model that the engine can run, or to every reason why there is none."""

import re
from collections.abc import Iterable

from laxcosim.errors import InputError
from laxcosim.plants.energyplus.engine import Engine
from laxcosim.plants.energyplus.model import epjson, idf
from laxcosim.plants.energyplus.model.boreholes import do_without_python
from laxcosim.plants.energyplus.model.objects import Model
from laxcosim.plants.energyplus.model.refusals import (
    borehole_designs,
    excesses,
    missing_tools,
    overlong_objects,
    version_faults,
)
from laxcosim.plants.energyplus.model.schema import Version
from laxcosim.plants.energyplus.model.side_files import SideFiles, gather_side_files
from laxcosim.plants.energyplus.model.source import Source
from laxcosim.plants.energyplus.model.templates import expand_templates
from laxcosim.plants.energyplus.upgrade.chain import route, upgrade


def load_model(source: Source, engine: Engine, notes: list[str]) -> tuple[Model, SideFiles, Version]:
    """Also returns the version that the user's model has. What was assumed or changed goes in `notes`."""
    name = str(source.path)
    model = _parse(source, engine, notes)
    written_for = model.version
    _refuse(name, excesses(model))
    side_files = gather_side_files(model, source.path, engine.folder, notes)
    _refuse(name, [*version_faults(model, engine), *missing_tools(model, engine), *side_files.faults])
    model = upgrade(model, engine.release, name, notes)
    _refuse(name, overlong_objects(model))
    if not engine.runs_plugins:
        do_without_python(model, notes)
        _refuse(name, borehole_designs(model))
    # No surface takes their results, and the engine stops at the sight of them.
    for unused in model.family("GroundHeatTransfer:"):
        model.replace(unused)
    if engine.expander and model.family("HVACTemplate:"):
        model = expand_templates(model, engine.expander, name)
    return model, side_files, written_for


def _parse(source: Source, engine: Engine, notes: list[str]) -> Model:
    name = str(source.path)
    named_json = source.on_disk and source.path.suffix.lower() == ".epjson"
    if named_json or re.match(r"\s*[{[]", source.text):
        kinds = epjson.load_json(source.text, name)
        version = _version(epjson.stated_version(kinds), name, engine, notes)
        known = _is_known(version, engine)
        model = epjson.parse_epjson(kinds, version, name, notes) if known else Model(version)
    else:
        version = _version(idf.stated_version(source.text), name, engine, notes)
        known = _is_known(version, engine)
        model = idf.parse_idf(source.text, version, name, lenient=not known)
    if known and not model["Zone"]:
        raise InputError(
            f"The model {name} has no Zone.\n"
            "Check that it is an EnergyPlus model, and that it is not cut off."
        )
    return model


def _version(stated: str | None, name: str, engine: Engine, notes: list[str]) -> Version:
    if not stated:
        notes.append(f"The model states no Version, so it is taken to be written for {engine}.")
        return engine.release
    if not (numbers := re.match(r"[vV]?(\d{1,3})(?:[.,-]\s*(\d{1,2}))?(?!\d)", stated)):
        raise InputError(
            f"The model {name} has {stated[:40]!r} for its Version.\n"
            f"Write the version of EnergyPlus that it was made for, such as {engine.release}."
        )
    return Version(int(numbers[1]), int(numbers[2] or 0))


def _refuse(name: str, causes: Iterable[str]) -> None:
    if text := "\n".join(causes):
        raise InputError(f"The model {name} can't run. {text}")


def _is_known(version: Version, engine: Engine) -> bool:
    """A model of any other version is read only as far as its refusal needs."""
    return route(version, engine.release) is not None
