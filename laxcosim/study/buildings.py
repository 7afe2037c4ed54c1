"""Opens a user's MODEL as the kind of building that it is."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from laxcosim.errors import InputError
from laxcosim.plants.base import Building
from laxcosim.study.options import Options


def _energyplus(model: Any, options: Options) -> Building:
    from laxcosim.plants.energyplus.building import EnergyPlusBuilding

    return EnergyPlusBuilding(
        model,
        weather=options.weather,
        energyplus=options.energyplus,
        actuate=options.actuate,
        cop=options.cop,
        step_limit_s=options.step_limit,
    )


def _fmu(path: Path, options: Options) -> Building:
    from laxcosim.plants.fmu.building import FmuBuilding

    return FmuBuilding(
        path,
        map_path=options.map,
        weather=options.weather,
        actuate=options.actuate,
        backend=options.fmi_backend,
        cop=options.cop,
        step_limit_s=options.step_limit,
    )


def _rc(path: Path, options: Options) -> Building:
    from laxcosim.study.rc_model import open_rc_model

    return open_rc_model(path, options)


_KINDS: dict[str, Callable[[Path, Options], Building]] = {
    ".idf": _energyplus,
    ".epjson": _energyplus,
    ".expidf": _energyplus,
    ".fmu": _fmu,
    ".json": _rc,
}


def open_building(model: Any, options: Options) -> Building:
    """`model` is a path, an eppy `IDF`, an idfkit document, or a building that is open already."""
    if isinstance(model, Building):
        building = model
    elif isinstance(model, str | PathLike):
        path = Path(model).expanduser()
        if path.suffix.lower() not in _KINDS:
            cause = "is not a kind of model that laxcosim knows" if path.exists() else "does not exist"
            raise InputError(f"{path} {cause}.\nName a file that ends in {', '.join(_KINDS)}.")
        building = _KINDS[path.suffix.lower()](path, options)
    else:
        building = _energyplus(model, options)
    if options.actuate not in (None, *building.actuations):
        raise InputError(
            f"{building.name} can't be actuated by {options.actuate}.\n"
            f"Use --actuate {building.actuations[0]}."
        )
    return building
