"""Opens a user's MODEL as the kind of building that it is."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from laxcosim.errors import InputError
from laxcosim.plants.base import Building
from laxcosim.study.setup.options import Options, flag, user_path
from laxcosim.study.setup.registry import MODELS, SERVER, build, is_url, parameters

# The options that only some kinds of model take, by the parameter that takes each.
_OF_SOME = {
    "cop": "cop",
    "energyplus": "energyplus",
    "map_path": "map",
    "backend": "fmi_backend",
    "scenario": "scenario",
}
_OPENSTUDIO = {".osw": "workflow", ".osm": "model"}


def open_building(model: Any, options: Options, variables: Sequence[str] = ()) -> Building:
    """`model` is a path, a URL, an eppy `IDF`, an idfkit document, or a building that is open already.

    Its plants also read the `variables`, which have the model's own names.
    """
    if isinstance(model, Building):
        building = model
    elif is_url(model):
        building = _open(SERVER, model, options, variables)
    elif isinstance(model, str | PathLike):
        path = user_path(model)
        building = _open(MODELS[kind_of(path)], path, options, variables)
    elif isinstance(model, list | tuple):
        raise InputError(
            f"A {type(model).__name__} is not a model.\nUnpack a fleet's models, as in run(*models)."
        )
    else:
        building = _open(MODELS[".idf"], model, options, variables)
    if options.actuate not in (None, *building.actuations):
        raise InputError(
            f"{building.name} can't be actuated by {options.actuate}.\n"
            f"Use --actuate {' or '.join(building.actuations)}."
        )
    if options.meter not in building.meters:
        raise InputError(
            f"{building.name} has no {options.meter} meter: only EnergyPlus models report their own "
            f"generation and storage.\nUse --meter {' or '.join(building.meters)}."
        )
    return building


def kind_of(path: Path) -> str:
    if path.suffix.lower() == ".toml" and path.exists():
        raise InputError(
            f"{path} is a fleet or a map, and one model is needed here.\nName the model's own file."
        )
    if path.suffix.lower() == ".epw":
        raise InputError(f"{path} is weather, not a model.\nPut -w before it.")
    if path.is_dir() or (path.suffix.lower() in _OPENSTUDIO and path.exists()):
        raise _not_translated(path)
    if path.suffix.lower() not in MODELS:
        cause = "is not a kind of model that laxcosim knows" if path.exists() else "does not exist"
        raise InputError(
            f"{path} {cause}.\nName a file that ends in {', '.join(MODELS)}, or a fleet's .toml."
        )
    return path.suffix.lower()


def _not_translated(path: Path) -> InputError:
    """For a folder or an OpenStudio file: points to the IDF that OpenStudio left, or to the models there."""
    # A workflow runs in `run` beside it, and the application runs MODEL.osm in the folder MODEL.
    folder = path if path.is_dir() else path.with_suffix("") if path.suffix.lower() == ".osm" else path.parent
    what = "a folder" if path.is_dir() else f"an OpenStudio {_OPENSTUDIO[path.suffix.lower()]}"
    if translated := [file for file in (folder / "run" / "in.idf", folder / "in.idf") if file.is_file()]:
        remedy = f"Name the IDF of OpenStudio's last run, {translated[0]}, and its weather with -w."
    elif not path.is_dir():
        remedy = "Run it once in OpenStudio, and name the run/in.idf that this writes; or export an IDF."
    else:
        models = sorted(file for file in path.iterdir() if file.suffix.lower() in MODELS)
        remedy = f"Name a model's own file{f', such as {models[0]}' if models else ''}."
    return InputError(f"{path} is {what}, and laxcosim needs an IDF, epJSON or FMU file.\n{remedy}")


def _open(entry: str, model: Any, options: Options, variables: Sequence[str]) -> Building:
    if variables and "variables" not in parameters(entry):
        raise InputError(
            f"{model} has no variables to read: only EnergyPlus models and FMUs do.\nLeave them out."
        )
    offered = {
        "options": options,
        "variables": variables,
        "weather": options.weather,
        "actuate": options.actuate,
        "step_limit_s": options.step_limit,
        **{parameter: getattr(options, name) for parameter, name in _OF_SOME.items()},
    }
    building: Building = build(entry, offered, model)
    building.warnings.extend(
        f"{flag(name)} has no effect on this kind of model."
        for parameter, name in _OF_SOME.items()
        if parameter not in parameters(entry) and getattr(options, name) != getattr(Options, name)
    )
    return building
