"""Finds the BOPTEST test case that goes with an FMU, and the outputs by which it is scored."""

import json
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from laxcosim.errors import InputError
from laxcosim.inputs.text import MAX_BYTES
from laxcosim.plants.boptest.case import ELECTRICITY, LOWER_BOUND, BoptestCase
from laxcosim.plants.boptest.files import files_in, read_case
from laxcosim.plants.boptest.kpis import ZONE_TEMPERATURES, scored_signals
from laxcosim.plants.fmu import archive
from laxcosim.plants.fmu.description import Description
from laxcosim.plants.fmu.mapping import FmuMap
from laxcosim.plants.fmu.variables import is_boptest

_SIGNALS = "resources/kpis.json"
_MOST_SIGNALS_BYTES = 2**22


def find_case(description: Description, folder: Path | None = None) -> BoptestCase | None:
    """From `folder`, or else from a BOPTEST FMU's own resources, or else from the `Resources` beside it."""
    path = description.path
    if folder:
        if not (case := read_case(files_in(folder), path.stem)):
            cause = "holds no test case's data" if folder.is_dir() else "is not a folder"
            raise InputError(
                f"{folder} {cause}.\n"
                "Name the folder that has BOPTEST's days.json, and its prices and bounds in Resources."
            )
    elif is_boptest(description):
        packed = {
            path / name: partial(_read_packed, path, name)
            for name in description.files
            if name.startswith("resources/")
        }
        beside = files_in(path.parent) if (path.parent / "Resources").is_dir() else {}
        case = read_case(packed, path.stem) or read_case(beside, path.stem)
    else:
        case = None
    return case and replace(case, signals=stated_signals(description) or case.signals)


def stated_signals(description: Description) -> dict[str, list[str]]:
    """BOPTEST's list of the outputs that are zone temperatures and powers, where the FMU holds it."""
    if _SIGNALS not in description.files:
        return {}
    with suppress(ValueError, TypeError, AttributeError, RecursionError):
        kinds = json.loads(archive.read_file(description.path, _SIGNALS, _MOST_SIGNALS_BYTES) or b"{}")
        return {
            key: [name for name in names if name in description.variables] for key, names in kinds.items()
        }
    return {}


def completed(case: BoptestCase, description: Description, fmu_map: FmuMap) -> BoptestCase:
    """The test case, with the map's outputs and floor area where it states none of its own."""
    temperatures, powers = scored_signals(case)
    if lacking := [name for name in temperatures + powers if name not in description.variables]:
        raise InputError(
            f"The test case {case.name} scores {lacking[0]}, which {description.path.name} lacks.\n"
            "Use the data of this FMU's own test case."
        )
    mapped = {
        ELECTRICITY: [*fmu_map.electric_power, *fmu_map.other_power],
        "GasPower": list(fmu_map.fuel_power),
        "DistrictHeatingPower": list(fmu_map.district_power),
    }
    for zone in fmu_map.zone:
        if isinstance(lower := zone.preferred[0], str) and lower.startswith(LOWER_BOUND):
            kind = ZONE_TEMPERATURES[0] + lower.removeprefix(LOWER_BOUND)
            mapped.setdefault(kind, []).append(zone.temperature)
    areas_m2 = [zone.area_m2 or 0.0 for zone in fmu_map.zone]
    return replace(
        case,
        signals=case.signals or {kind: names for kind, names in mapped.items() if names},
        area_m2=case.area_m2 or (sum(areas_m2) if all(areas_m2) else None),
    )


def _read_packed(path: Path, name: str) -> bytes:
    return archive.read_file(path, name, MAX_BYTES) or b""
