"""Opens an `rc.json` as a MODEL, and says what had to be assumed to make a building of it."""

from pathlib import Path
from typing import Any

import numpy as np

from laxcosim.calibrate.rcfile import read_rc_document
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import GAINS
from laxcosim.errors import InputError
from laxcosim.inputs.weather import read_weather, weather_beside
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C
from laxcosim.plants.population import PREFERRED_C, preferred_range
from laxcosim.plants.rc_building import WORKING_HOURS, RcBuilding
from laxcosim.study.setup.options import Options

_UNCONTROLLED_C = (NO_HEATING_C, NO_COOLING_C)


def open_rc_model(path: Path, options: Options) -> RcBuilding:
    calibration, content = read_rc_document(path)
    weather = read_weather(options.weather or _only_weather(path))
    zones, meter = content["zones"], calibration.meter
    preferred_c = np.array([_preferred_c(zone, path) for zone in zones]).T
    preferred_c = np.where(calibration.capacity_kw > 0, preferred_c, np.array(_UNCONTROLLED_C)[:, None])
    ranges = dict.fromkeys(_spell(*zone) for zone in preferred_c.T)
    warnings = [
        f"The thermostats hold {'; '.join(list(ranges)[:4])} at all hours, and a kW of heating or cooling "
        "takes "
        f"{meter.electric[calibration.capacity_kw > 0].max(initial=0):.3g} kW of electricity at most. "
        f"To change that, edit preferred_c and electric_per_heat in {path.name}; --cop does not apply."
    ]
    if options.weather is None:
        warnings.append(f"No weather was named, so {weather.path.name} beside the model is used.")
    if any("capacity_kw" not in zone for zone in zones):
        warnings.append(f"{path.name} gives no capacity_kw, so the equipment is sized from the heat loss.")
    if content.get("power_known") is False:
        warnings.append(
            "The model came from run times with no --rated-kw, so kW and costs are only relative."
        )
    if np.any((calibration.model.air_gains + calibration.model.mass_gains)[..., GAINS.index("occupancy")]):
        warnings.append(
            "The zones are taken to be occupied on weekdays from {}:00 to {}:00.".format(*WORKING_HOURS)
        )
    if calibration.exposure_gains is not None:
        warnings.append(
            "The gains from wind, sun on the walls and hours of use are left out of the building."
        )
    if np.any([*meter.base_kw, *meter.other_kw, *meter.use_kw]):
        warnings.append("Only the zones' heating and cooling are metered: fans and other loads are left out.")
    return RcBuilding(
        name=path.stem,
        files=(path, weather.path),
        weather=weather,
        zone_names=calibration.names,
        model=calibration.model,
        preferred_c=preferred_c,
        capacity_kw=calibration.capacity_kw,
        electric_per_heat=meter.electric,
        fuel_per_heat=meter.fuel,
        warnings=warnings,
    )


def _only_weather(path: Path) -> Path:
    beside = weather_beside(path)
    if len(beside) != 1:
        raise InputError(
            f"{path} needs weather, and an RC model has no site to find it by.\nName an EPW file with -w."
        )
    return beside[0]


def _preferred_c(zone: dict[str, Any], path: Path) -> Floats:
    try:
        return preferred_range(zone.get("preferred_c", PREFERRED_C))
    except InputError as error:
        raise InputError(f"In {path}: {error}") from None


def _spell(heating_c: float, cooling_c: float) -> str:
    if cooling_c >= NO_COOLING_C:
        return f"at least {heating_c:g} °C" if heating_c > NO_HEATING_C else "nothing"
    return f"{heating_c:g} to {cooling_c:g} °C" if heating_c > NO_HEATING_C else f"at most {cooling_c:g} °C"
