"""Opens an `rc.json` as a MODEL, and says what had to be assumed to make a building of it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from laxcosim.calibrate.rcfile import read_rc_document
from laxcosim.calibrate.result import Calibration
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import GAINS
from laxcosim.errors import InputError
from laxcosim.inputs import history
from laxcosim.inputs.weather import Weather, read_weather, weather_beside
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C
from laxcosim.plants.measured_building import MeasuredBuilding
from laxcosim.plants.population import PREFERRED_C, preferred_range
from laxcosim.plants.rc_building import WORKING_HOURS, RcBuilding
from laxcosim.study.setup.options import Options

_UNCONTROLLED_C = (NO_HEATING_C, NO_COOLING_C)
# A baseline further than this share from the measured energy is named as a fault of the model.
_FAR_OFF = 0.1


def open_rc_model(path: Path, options: Options) -> RcBuilding:
    """The model alone, under a weather file and steady setpoints, as a population is drawn from it."""
    calibration, content = read_rc_document(path)
    return _plain(path, options, calibration, content)


def open_calibrated(path: Path, options: Options) -> RcBuilding:
    """The model with the weather, setpoints and gains of its trace, where those lie beside it."""
    calibration, content = read_rc_document(path)
    record, measured = path.with_name(history.FILE), content.get("measured")
    if not isinstance(measured, dict):
        return _plain(path, options, calibration, content)
    if not record.is_file():
        building = _plain(path, options, calibration, content)
        building.warnings.append(f"{record.name} is not beside the model, so nothing of its trace is used.")
        return building
    weather = _weather(path, options) if options.weather or len(weather_beside(path)) == 1 else None
    home = MeasuredBuilding(
        **_fields(path, calibration, content),
        files=(path, record, *([weather.path] if weather else [])),
        weather=weather,
        history=history.read_history(record),
        numbers=tuple(one if type(one := zone.get("trace_zone")) is int else 0 for zone in content["zones"]),
    )
    _explain(home, path, options, calibration, content)
    if not measured.get("dated") and (not weather or home.logged("heating_c", "cooling_c", "occupancy")):
        home.caveats += ("The trace has no dates, so it is taken to start on a Monday at midnight.",)
    if not weather:
        _compare(home, options)
    return home


def _plain(path: Path, options: Options, calibration: Calibration, content: dict[str, Any]) -> RcBuilding:
    weather = _weather(path, options)
    building = RcBuilding(**_fields(path, calibration, content), files=(path, weather.path), weather=weather)
    _explain(building, path, options, calibration, content)
    return building


def _fields(path: Path, calibration: Calibration, content: dict[str, Any]) -> dict[str, Any]:
    preferred_c = np.array([_preferred_c(zone, path) for zone in content["zones"]]).T
    source = content.get("source")
    # The name becomes that of a folder.
    is_named = (
        path.stem == "rc" and isinstance(source, str) and 0 < len(source) < 100 and source.isprintable()
    )
    return {
        "name": (Path(str(source).replace("\\", "/")).name if is_named else "") or path.stem,
        "zone_names": calibration.names,
        "model": calibration.model,
        "preferred_c": np.where(calibration.capacity_kw > 0, preferred_c, np.array(_UNCONTROLLED_C)[:, None]),
        "capacity_kw": calibration.capacity_kw,
        "electric_per_heat": calibration.meter.electric,
        "fuel_per_heat": calibration.meter.fuel,
    }


def _explain(
    building: RcBuilding, path: Path, options: Options, calibration: Calibration, content: dict[str, Any]
) -> None:
    building.warnings += _assumptions(building, path, calibration)
    if options.weather is None and building.weather:
        building.warnings.append(
            f"No weather was named, so {building.weather.path.name} beside the model is used."
        )
    if any("capacity_kw" not in zone for zone in content["zones"]):
        building.warnings.append(
            f"{path.name} gives no capacity_kw, so the equipment is sized from the heat loss."
        )
    doubts = content.get("warnings")
    doubts = [one for one in doubts if isinstance(one, str)] if isinstance(doubts, list) else []
    building.caveats = tuple(f"From the calibration: {one}" for one in doubts)
    if content.get("power_known") is False:
        building.caveats += (
            "The model came from run times with no --rated-kw, so kW and costs are only relative.",
        )


def _assumptions(building: RcBuilding, path: Path, calibration: Calibration) -> Iterator[str]:
    model, meter = calibration.model, calibration.meter
    home = building if isinstance(building, MeasuredBuilding) else None
    when = "in a typical week of the trace" if building.weather else "as the trace logged them"
    if home and home.logged("heating_c", "cooling_c"):
        yield f"The setpoints are {when}. To hold preferred_c instead, calibrate with --setpoint none."
    else:
        ranges = list(dict.fromkeys(_spell(*zone) for zone in building.preferred_c.T))
        held = "; ".join(ranges[:4])
        yield f"The thermostats hold {held} at all hours. To change that, edit preferred_c in {path.name}."
    per_heat = meter.electric[calibration.capacity_kw > 0].max(initial=0)
    yield (
        f"A kW of heating or cooling takes {per_heat:.3g} kW of electricity at most. To change that, edit "
        f"electric_per_heat in {path.name}; --cop does not apply."
    )
    if home and home.logged("occupancy"):
        yield f"The internal gains are {when}."
    elif np.any((model.air_gains + model.mass_gains + model.heater_gains)[..., GAINS.index("occupancy")]):
        yield "The zones are taken to be occupied on weekdays from {}:00 to {}:00.".format(*WORKING_HOURS)
    if calibration.exposure_gains is not None:
        yield "The gains from wind, sun on the walls and hours of use are left out of the building."
    if np.any([*meter.base_kw, *meter.other_kw, *meter.use_kw]):
        yield "Only the zones' heating and cooling are metered: fans and other loads are left out."


def _compare(home: MeasuredBuilding, options: Options) -> None:
    """Say how the baseline of the scored days compares with what was measured on them."""
    period = options.period(home.own_period)
    home.check_period(period)
    home.comparison = found = home.compare(period)
    if not home.history.measured[home.history.rows(home.timeline(period))].all():
        home.caveats += (f"The trace has gaps in {period}. Its typical weather and setpoints fill them.",)
    share = found.baseline_kwh / found.measured_kwh - 1 if found.measured_kwh else 0.0
    verdict = (
        f"Under the trace's own weather of {period}, the baseline heats and cools with "
        f"{found.baseline_kwh:,.1f} kWh, against {found.measured_kwh:,.1f} kWh measured"
        + f" ({share:+.0%})" * bool(found.measured_kwh)
        + "."
    )
    if abs(share) > _FAR_OFF:
        verdict += " The model or its setpoints are that far from the building, and savings may be too."
    home.caveats = (verdict, *home.caveats)


def _weather(path: Path, options: Options) -> Weather:
    beside = [options.weather] if options.weather else weather_beside(path)
    if len(beside) != 1:
        raise InputError(
            f"{path} needs weather, and an RC model has no site to find it by.\nName an EPW file with -w."
        )
    return read_weather(beside[0])


def _preferred_c(zone: dict[str, Any], path: Path) -> Floats:
    try:
        return preferred_range(zone.get("preferred_c", PREFERRED_C))
    except InputError as error:
        raise InputError(f"In {path}: {error}") from None


def _spell(heating_c: float, cooling_c: float) -> str:
    if cooling_c >= NO_COOLING_C:
        return f"at least {heating_c:g} °C" if heating_c > NO_HEATING_C else "nothing"
    return f"{heating_c:g} to {cooling_c:g} °C" if heating_c > NO_HEATING_C else f"at most {cooling_c:g} °C"
