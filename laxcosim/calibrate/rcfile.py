"""`rc.json`, which keeps a calibration. docs/calibration.md describes its keys."""

import json
from collections import Counter
from collections.abc import Mapping
from difflib import get_close_matches
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from laxcosim import __version__
from laxcosim.calibrate.exposure import EXPOSURES
from laxcosim.calibrate.quantities import LABELS
from laxcosim.calibrate.result import Calibration, MeterMap
from laxcosim.core.arrays import Floats, Values
from laxcosim.core.rc import GAINS, RcModel
from laxcosim.disk import replace_text
from laxcosim.errors import InputError, check_format, suggest
from laxcosim.inputs.documents import number, parse_json
from laxcosim.inputs.text import read_text

FORMAT = 1
MAX_ZONES = 10_000
# Coupled zones step as one dense matrix.
MAX_COUPLED_ZONES = 500
MODES = ("heating", "cooling")
# Equipment of unknown size is taken to hold the zone this far above and below outdoors.
DESIGN_LIFT_K = (50.0, 30.0)

_NODE_RATES = (
    "air_mass_per_h",
    "mass_air_per_h",
    "mass_outdoor_per_h",
    "air_heater_per_h",
    "heater_air_per_h",
    "mass_ground_per_h",
)
_METER_NUMBERS = ("reference_c", "usual_peak_kw", "humid_per_k")
_METER_PARTS = {
    "lift_per_k": MODES,
    "base_kw": ("constant", "occupancy"),
    "other_kw": ("constant", "occupancy"),
    "generation_kw": ("constant", "occupancy", "solar"),
    "use_kw": ("constant", "per_k_colder", "per_k_warmer", "per_k_humid"),
}
_NODE_GAINS = ("air_gains", "mass_gains", "heater_gains")
_EXPOSED = ("air_exposure", "mass_exposure", "heater_exposure")
_OUTPUTS = ("setback_output_kw", "full_output_kw")
_HOURS = ("setback", "use")
_THERMOSTAT = ("swing_k", "droop_k_per_kw", "reset_per_h")
# No rate or gain of a building comes near this, and its square still fits a float with ease.
_LARGEST = 1e9
_number = partial(number, most=_LARGEST)


def write_rc(path: Path, calibration: Calibration, details: Mapping[str, Any] | None = None) -> None:
    """`details` become further keys of the file, and those under its "zones" further keys of each zone."""
    replace_text(path, json.dumps(rc_document(calibration, details), indent=1, ensure_ascii=False) + "\n")


def rc_document(calibration: Calibration, details: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """What `write_rc` writes, as plain values."""
    details = dict(details or {})
    extras = details.pop("zones", None) or [{}] * len(calibration.names)
    content = {
        "format": FORMAT,
        "laxcosim": __version__,
        "zones": [_zone(calibration, index, extra) for index, extra in enumerate(extras)],
        "meter": _meter_keys(calibration.meter),
    }
    if calibration.detailed_meter:
        content["detailed_meter"] = _meter_keys(calibration.detailed_meter)
    return dict(_plain(content | details))


def read_rc(path: Path | str) -> Calibration:
    """The calibration in a file, or in the `rc.json` of a folder that `calibrate` wrote."""
    return read_rc_document(path)[0]


def read_rc_document(path: Path | str) -> tuple[Calibration, dict[str, Any]]:
    """The calibration, and the whole document for its details."""
    path = Path(path) / "rc.json" if (Path(path) / "rc.json").is_file() else Path(path)
    content = parse_json(read_text(path, what="RC file"), path, what="RC file")
    check_format(content, FORMAT, f"The RC file {path}")
    try:
        return calibration_of(content), content
    except InputError as error:
        raise InputError(
            f"In the RC file {path}: {error}\nMend it, or run `laxcosim calibrate` again."
        ) from None


def _meter_keys(meter: MeterMap) -> dict[str, Any]:
    return {
        **{key: getattr(meter, key) for key in _METER_NUMBERS},
        **{key: dict(zip(parts, getattr(meter, key), strict=True)) for key, parts in _METER_PARTS.items()},
        "hourly_kw": meter.hourly_kw,
    }


def _zone(calibration: Calibration, index: int, extra: Mapping[str, Any]) -> dict[str, Any]:
    model, names = calibration.model, calibration.names

    def own(values: Any, *shape: int) -> Any:
        return np.broadcast_to(values, (len(names), *shape))[index]

    def by_mode(values: Floats) -> dict[str, float]:
        return dict(zip(MODES, own(np.transpose(values), 2), strict=True))

    zone = {
        "name": names[index],
        "order": 2 if own(model.air_mass_per_h) else 1,
        "heater_state": bool(own(model.air_heater_per_h)),
        "a_per_h": own(model.a_per_h),
        "b_k_per_kwh": own(model.b_k_per_kwh),
        "heat_loss_w_per_k": 1000 * own(model.heat_loss_kw_per_k),
        **{rate: own(getattr(model, rate)) for rate in _NODE_RATES},
        "heater_share": own(model.heater_share),
        **{key: dict(zip(GAINS, own(getattr(model, key), len(GAINS)), strict=True)) for key in _NODE_GAINS},
        "capacity_kw": by_mode(calibration.capacity_kw),
        "electric_per_heat": by_mode(calibration.meter.electric),
        "fuel_per_heat": by_mode(calibration.meter.fuel),
        "occupancy_scale": own(calibration.occupancy_scale),
        "idle_kw": own(calibration.meter.idle_kw),
        **{key: own(getattr(calibration, key)) for key in _THERMOSTAT},
    }
    if calibration.full_output_kw is not None:
        zone |= dict(zip(_OUTPUTS, map(by_mode, calibration.full_output_kw), strict=True))
    if detailed := calibration.detailed_meter:
        zone["running_kw"] = dict(zip(_HOURS, own(detailed.running_kw.T, 2), strict=True))
        zone["running_from_kw"] = own(detailed.running_from_kw)
        zone["detailed_electric"] = by_mode(detailed.electric)
    if calibration.exposure_gains is not None:
        for key, gains in zip(_EXPOSED, calibration.exposure_gains[index], strict=False):
            zone[key] = dict(zip(EXPOSURES, gains, strict=True))
    if model.coupling_per_h is not None:
        zone["coupling_per_h"] = {n: r for n, r in zip(names, model.coupling_per_h[index], strict=True) if r}
    return zone | dict(extra)


def _plain(value: Any) -> Any:
    """JSON has no infinity, so whatever is unbounded or unknown becomes null."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, float | np.floating):
        return float(value) if np.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value


def calibration_of(content: Any) -> Calibration:
    """The calibration in an `rc_document`."""
    zones = content.get("zones") if isinstance(content, dict) else None
    if not isinstance(zones, list) or not zones or not all(isinstance(zone, dict) for zone in zones):
        raise InputError('There is no list of "zones", each with its "a_per_h" and "b_k_per_kwh".')
    if len(zones) > MAX_ZONES:
        raise InputError(f"There are {len(zones)} zones, and the limit is {MAX_ZONES}.")
    coupled = any("coupling_per_h" in zone for zone in zones)
    if coupled and len(zones) > MAX_COUPLED_ZONES:
        raise InputError(f"There are {len(zones)} zones, and with coupling the limit is {MAX_COUPLED_ZONES}.")
    names = tuple(str(zone.get("name") or f"zone {n + 1}") for n, zone in enumerate(zones))
    if len(set(names)) < len(names):
        raise InputError(f"Two zones are called {Counter(names).most_common(1)[0][0]!r}.")
    rows = []
    for name, zone in zip(names, zones, strict=True):
        try:
            rows.append(_zone_values(zone, names))
        except InputError as error:
            raise InputError(f"Zone {name!r}: {error}") from None
    values = {key: np.array([row[key] for row in rows]) for key in rows[0] if key != "coupling_per_h"}
    exposure_gains = np.stack([values.pop(key) for key in _EXPOSED], axis=1)
    output_kw = np.array([values.pop(key).T for key in _OUTPUTS])
    shared = {"fuel": values.pop("fuel_per_heat").T, "idle_kw": values.pop("idle_kw")}
    detailed = {
        "electric": values.pop("detailed_electric").T,
        "running_kw": values.pop("running_kw").T,
        "running_from_kw": values.pop("running_from_kw"),
    }
    plain_keys = content.get("meter") or {}
    is_detailed = "detailed_meter" in content or detailed["running_kw"].any()
    return Calibration(
        names=names,
        capacity_kw=values.pop("capacity_kw").T,
        occupancy_scale=values.pop("occupancy_scale"),
        exposure_gains=exposure_gains if exposure_gains.any() else None,
        **{key: values.pop(key) for key in _THERMOSTAT},
        full_output_kw=output_kw if any(key in zone for zone in zones for key in _OUTPUTS) else None,
        meter=_meter(plain_keys, electric=values.pop("electric_per_heat").T, **shared),
        detailed_meter=_meter(content.get("detailed_meter", plain_keys), **detailed, **shared)
        if is_detailed
        else None,
        model=RcModel(
            **values,
            coupling_per_h=np.array([row.get("coupling_per_h", np.zeros(len(names))) for row in rows])
            if coupled
            else None,
        ),
    )


def _meter(meter: Any, **by_zone: Any) -> MeterMap:
    if not isinstance(meter, dict):
        raise InputError('"meter" and "detailed_meter" must be objects.')
    values: dict[str, Any] = {
        **{key: _parts(meter, key, parts) for key, parts in _METER_PARTS.items()},
        **{key: _number(meter.get(key, getattr(MeterMap, key)), key) for key in _METER_NUMBERS},
        "hourly_kw": _hourly_kw(meter.get("hourly_kw", [[0] * 3] * 24)),
    }
    for key in meter:
        _check_spelling(key, tuple(values))
    return MeterMap(**by_zone, **values)


def _hourly_kw(rows: Any) -> Floats:
    if not isinstance(rows, list) or [isinstance(row, list) and len(row) for row in rows] != [3] * 24:
        raise InputError("hourly_kw must be 24 lists of 3 numbers.")
    return np.array([[_number(value, "hourly_kw") for value in row] for row in rows])


def _zone_values(zone: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    if missing := [key for key in ("a_per_h", "b_k_per_kwh") if key not in zone]:
        raise InputError(f"It has no {' and no '.join(missing)}.")
    rates: dict[str, Any] = {
        key: _number(zone.get(key, 0.0), key, least=0) for key in ("a_per_h", "b_k_per_kwh", *_NODE_RATES)
    }
    if min(rates["b_k_per_kwh"], rates["a_per_h"] + rates["air_mass_per_h"]) < 1 / _LARGEST:
        raise InputError("a_per_h and b_k_per_kwh must be above zero.")
    if rates["air_heater_per_h"] and not rates["heater_air_per_h"]:
        raise InputError("air_heater_per_h needs a heater_air_per_h above zero.")
    if (share := _number(zone.get("heater_share", 1.0), "heater_share", least=0)) > 1:
        raise InputError(f"heater_share is {share:g}, and a share is at most 1.")
    if "capacity_kw" in zone:
        capacity_kw = _parts(zone, "capacity_kw", MODES, least=0)
    else:
        capacity_kw = RcModel(**rates).heat_loss_kw_per_k * np.array(DESIGN_LIFT_K)
    fuel = _parts(zone, "fuel_per_heat", MODES, least=0)
    electric = _parts(zone, "electric_per_heat", MODES, default=1.0 * (fuel == 0), least=0)
    values = rates | {
        "heater_share": share,
        **{key: _parts(zone, key, GAINS) for key in _NODE_GAINS},
        "capacity_kw": capacity_kw,
        **{key: _parts(zone, key, MODES, default=capacity_kw, least=0) for key in _OUTPUTS},
        "electric_per_heat": electric,
        "detailed_electric": _parts(zone, "detailed_electric", MODES, default=electric, least=0),
        "fuel_per_heat": fuel,
        "running_kw": _parts(zone, "running_kw", _HOURS, least=0),
        **{key: _number(zone.get(key, 0.0), key, least=0) for key in ("running_from_kw", *_THERMOSTAT)},
        "occupancy_scale": _number(zone.get("occupancy_scale", 1.0), "occupancy_scale", least=0),
        "idle_kw": _number(zone.get("idle_kw", 0.0), "idle_kw"),
        **{key: _parts(zone, key, EXPOSURES) for key in _EXPOSED},
    }
    if "coupling_per_h" in zone:
        values["coupling_per_h"] = _parts(zone, "coupling_per_h", names, least=0)
    known = (*values, "coupling_per_h", "preferred_c", "heater_state", *LABELS)
    for key in zone:
        _check_spelling(key, known)
    return values


@lru_cache
def _check_spelling(key: str, known: tuple[str, ...]) -> None:
    """Other keys are details and pass, but a misspelt parameter would silently take its default."""
    if key not in known and get_close_matches(key.lower(), known, cutoff=0.84):
        raise InputError(f"Unknown key {key!r}.{suggest(key, known)}")


def _parts(
    table: dict[str, Any],
    key: str,
    parts: tuple[str, ...],
    *,
    default: Values = 0.0,
    least: float | None = None,
) -> Floats:
    """An object of numbers as an array. Parts left out take the default, and a null capacity has no limit."""
    values, given = np.zeros(len(parts)) + default, table.get(key, {})
    if given == {}:
        return values
    if not isinstance(given, dict):
        raise InputError(f"{key} must be an object such as {json.dumps(dict.fromkeys(parts[:3], 0))}.")
    if unknown := sorted(given.keys() - set(parts)):
        raise InputError(f"{key} has the unknown key {unknown[0]!r}.{suggest(unknown[0], parts)}")
    for at, part in enumerate(parts):
        if part in given:
            unlimited = key in ("capacity_kw", *_OUTPUTS) and given[part] is None
            values[at] = np.inf if unlimited else _number(given[part], f"{key}.{part}", least=least)
    return values
