"""Opens a user's MODEL as the kind of building that it is."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from laxcosim.errors import InputError
from laxcosim.plants.base import Building
from laxcosim.study.options import Options


def _energyplus(path: Path, options: Options) -> Building:
    from laxcosim.plants.energyplus.building import EnergyPlusBuilding

    return EnergyPlusBuilding(
        path,
        weather=options.weather,
        energyplus=options.energyplus,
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


_KINDS: dict[str, Callable[[Path, Options], Building]] = {
    ".idf": _energyplus,
    ".fmu": _fmu,
}


def open_building(model: Any, options: Options) -> Building:
    path = Path(model).expanduser()
    if path.suffix.lower() not in _KINDS:
        cause = "is not a kind of model that laxcosim knows" if path.exists() else "does not exist"
        raise InputError(f"{path} {cause}.\nName a file that ends in {', '.join(_KINDS)}.")
    building = _KINDS[path.suffix.lower()](path, options)
    if options.actuate not in (None, *building.actuations):
        raise InputError(
            f"{path} can't be actuated by {options.actuate}.\nUse --actuate {building.actuations[0]}."
        )
    return building
