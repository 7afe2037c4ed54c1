"""Opens a user's MODEL as the kind of building that it is."""

from os import PathLike
from pathlib import Path
from typing import Any

from laxcosim.errors import InputError
from laxcosim.plants.base import Building
from laxcosim.study.options import Options, user_path
from laxcosim.study.registry import MODELS, build


def open_building(model: Any, options: Options) -> Building:
    """`model` is a path, an eppy `IDF`, an idfkit document, or a building that is open already."""
    offered = {
        "options": options,
        "weather": options.weather,
        "actuate": options.actuate,
        "cop": options.cop,
        "step_limit_s": options.step_limit,
        "energyplus": options.energyplus,
        "map_path": options.map,
        "backend": options.fmi_backend,
    }
    if isinstance(model, Building):
        building = model
    elif isinstance(model, str | PathLike):
        path = user_path(model)
        building = build(MODELS[kind_of(path)], offered, path)
    elif isinstance(model, list | tuple):
        raise InputError(
            f"A {type(model).__name__} is not a model.\nUnpack a fleet's models, as in run(*models)."
        )
    else:
        building = build(MODELS[".idf"], offered, model)
    if options.actuate not in (None, *building.actuations):
        raise InputError(
            f"{building.name} can't be actuated by {options.actuate}.\n"
            f"Use --actuate {building.actuations[0]}."
        )
    return building


def kind_of(path: Path) -> str:
    if path.suffix.lower() == ".toml" and path.exists():
        raise InputError(
            f"{path} is a fleet or a map, and one model is needed here.\nName the model's own file."
        )
    if path.suffix.lower() == ".epw":
        raise InputError(f"{path} is weather, not a model.\nPut -w before it.")
    if path.suffix.lower() not in MODELS:
        cause = "is not a kind of model that laxcosim knows" if path.exists() else "does not exist"
        raise InputError(
            f"{path} {cause}.\nName a file that ends in {', '.join(MODELS)}, or a fleet's .toml."
        )
    return path.suffix.lower()
