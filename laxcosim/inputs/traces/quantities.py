"""A trace's columns in the project's units: °C, kW and kW/m²."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Bools, Floats
from laxcosim.errors import InputError
from laxcosim.inputs.table.headings import plain, unit_texts
from laxcosim.inputs.table.numbers import read_numbers, unit_in_cells
from laxcosim.inputs.table.table import Table
from laxcosim.inputs.table.units import (
    KILOWATT_HOURS,
    KILOWATTS,
    KILOWATTS_PER_M2,
    SECONDS,
    SHARES,
    temperature_unit,
)

_TO_CELSIUS: dict[str, Callable[[Floats], Floats]] = {
    "C": lambda values: values,
    "F": lambda values: (values - 32) / 1.8,
    "K": lambda values: values - 273.15,
}
# What a room's typical reading is in each unit. The ranges don't meet, so one reading tells the unit.
_ROOM = {"C": (0, 42), "F": (50, 108), "K": (273, 315)}
_POSSIBLE_C = {"indoor": (-35, 65), "outdoor": (-65, 60), "setpoint": (-35, 65)}
# What loggers write when a sensor fails.
_FAILED = (-99.0, -99.9, -999.0, -999.9, -9999.0, -32768.0, 9999.0, 99999.0)
# The range in which the peak of days of sunshine lies, in kW/m²: from a dull midwinter to a bright noon.
_SUN_PEAK_KW_M2 = (0.05, 1.5)
# What the peak of a column that only follows the sun is scaled to: about that of a clear day.
_CLEAR_SKY_KW_M2 = 0.8
_OTHER_SUN_UNIT = re.compile(r"([km]?(w|wh|j)|k?lu?x|pct|percent|min|h|m?v|btu)\b|%")
_ELECTRIC = r"\b(ele[ck]tri|elec\b|strom|compressor)"


class PowerColumn(NamedTuple):
    # In kW, in kWh or seconds of running per row, or as a share of full output.
    values: Floats
    kind: str


def _units(table: Table, heading: str) -> list[str]:
    return [*unit_texts(heading), plain(unit_in_cells(table, heading)), plain(heading)]


def _readings(table: Table, heading: str, what: str, flag: str) -> Floats:
    values = read_numbers(table, heading)
    if np.isnan(values).all():
        raise InputError(f"The {what} column {heading!r} is empty. Fill it, or name another with {flag}.")
    return values


def _high(values: Floats) -> float:
    """Near the top of a column, but clear of a spike or a row of totals."""
    return float(np.quantile(np.nan_to_num(values), 0.98, method="lower"))


def _without(table: Table, heading: str, values: Floats, impossible: Bools) -> Floats:
    if impossible.any():
        table.warnings.append(
            f"{impossible.sum()} readings of {heading!r} are impossible, such as the one at "
            f"{table.line(impossible)}. They count as empty."
        )
    return np.where(impossible, np.nan, values)


def read_temperature(table: Table, heading: str, place: str, like: str | None = None) -> tuple[Floats, str]:
    """°C, and the column's unit. `place` is "indoor", "outdoor" or "setpoint"; `like` is the indoor unit."""
    values = _readings(table, heading, f"{place} temperature", f"--{place}")
    typical = float(np.nanmedian(values))
    given = table.options.temperature_unit
    if given and not temperature_unit(given):
        raise InputError(f"--temperature-unit {given!r} is not known. Use C, F or K.")
    unit = next(filter(None, map(temperature_unit, [*_units(table, heading), given or ""])), None)
    judged = "" if unit else ", to judge by its readings"
    if not unit and place == "outdoor":
        unit = "K" if typical > 200 else "F" if like == "F" else "C"
    unit = unit or next((one for one, (low, high) in _ROOM.items() if low <= typical <= high), None)
    if not unit:
        raise InputError(
            f"{heading!r} has no unit, and is typically {typical:g}. Give --temperature-unit C, F or K."
        )
    celsius, (low, high) = _TO_CELSIUS[unit](values), _POSSIBLE_C[place]
    if not low < np.nanmedian(celsius) < high - 15:
        raise InputError(
            f"{heading!r} is typically {typical:g}, which is no {place} temperature in {unit}. "
            f"Check the unit in its heading, or name another column with --{place}."
        )
    table.notes.append(f"{place}: {heading!r}, in {'K' if unit == 'K' else '°' + unit}{judged}")
    return _without(table, heading, celsius, (celsius < low) | (celsius > high)), unit


def read_solar(table: Table, heading: str) -> tuple[Floats, bool]:
    """kW/m², and whether that is only relative, as for a PV array's output or a light sensor."""
    values = _readings(table, heading, "solar", "--solar")
    values = np.maximum(_without(table, heading, values, np.isin(values, _FAILED)), 0)
    units, peak = _units(table, heading), _high(values)
    stated = [KILOWATTS_PER_M2[unit] for unit in units if unit in KILOWATTS_PER_M2][:1]
    # With any other unit the size says nothing: an array's 900 W are not 900 W/m².
    possible = stated or ([] if any(map(_OTHER_SUN_UNIT.match, units[:-1])) else [1e-3, 1.0])
    low, high = _SUN_PEAK_KW_M2
    # A sensor that states its unit may well stand in the shade.
    scales = [one for one in possible if (low / 5 if stated else low) <= peak * one <= high or not peak]
    if scales:
        unit = {1.0: "kW/m²", 1e-3: "W/m²"}.get(scales[0], "Btu/h per ft²")
        table.notes.append(f"solar: {heading!r}, in {unit}" + ", to judge by its readings" * (not stated))
        return values * scales[0], False
    table.notes.append(f"solar: {heading!r}, scaled to a peak of {1000 * _CLEAR_SKY_KW_M2:g} W/m²")
    table.warnings.append(
        f"{heading!r} peaks at about {peak:.3g}, and is no irradiance in W/m². It is taken to follow the sun "
        f"and scaled to a peak of {1000 * _CLEAR_SKY_KW_M2:g} W/m², so the solar aperture is only relative. "
        "Name another column with --solar, or give --solar none."
    )
    return values * _CLEAR_SKY_KW_M2 / (peak or 1.0), True


def read_gain(table: Table, heading: str) -> PowerColumn:
    """A measured gain: a power or an energy if its unit says so, and else any number, of the kind ""."""
    values = _readings(table, heading, "gain", "--gain")
    values = _without(table, heading, values, np.isin(values, _FAILED[:-2]))
    for unit in _units(table, heading):
        for kind, scales in {"power": KILOWATTS, "energy": KILOWATT_HOURS}.items():
            if unit in scales:
                table.notes.append(f"gain: {heading!r}, {kind} in {_spelt(unit)}")
                return PowerColumn(values * scales[unit], kind)
    table.notes.append(f"gain: {heading!r}, in a unit of its own")
    return PowerColumn(values, "")


def _spelt(unit: str) -> str:
    return unit.replace("wh", "Wh").replace("kw", "kW") if unit != "w" else "W"


def read_power(table: Table, heading: str, cooling: bool) -> PowerColumn:
    """A column of heating or cooling, in the unit that `--power-unit`, its heading or its cells name."""
    values = _readings(table, heading, "power", "--power")
    values = _without(table, heading, values, np.isin(values, _FAILED[:-2]))
    kinds = {"power": KILOWATTS, "energy": KILOWATT_HOURS, "run time": SECONDS, "share": SHARES}
    given = table.options.power_unit
    units = [plain(given)] if given else _units(table, heading)
    # Grey-box modellers' `Ph`, after Bacher and Madsen, is in kW.
    if not given and plain(heading) == "ph" and _high(values) < 400:
        units.append("kw")
    if not given and np.isin(values[np.isfinite(values)], (0, 1)).all():
        units.append("on off")
    for unit in units:
        for kind, scales in kinds.items():
            if unit in scales:
                mode = "cooling" if cooling else "heating"
                table.notes.append(f"{mode}: {heading!r}, {kind} in {_spelt(unit)}")
                table.warnings += _doubts(table, heading, scales, unit)
                return PowerColumn(values * scales[unit], kind)
    problem = f"--power-unit {given!r} is not known" if given else f"{heading!r} has no unit"
    raise InputError(
        f"{problem}. Give --power-unit W, kW, Wh or kWh per row, Btu/h, or s, min or % of running."
    )


def _doubts(table: Table, heading: str, scales: Mapping[str, float], unit: str) -> Iterator[str]:
    named = next(
        (one for one in _units(table, heading) if scales.get(one, scales[unit]) != scales[unit]), None
    )
    if named:
        yield f"{heading!r} is read in the unit {unit!r}, though the table also names {named!r}."
    if re.search(_ELECTRIC, plain(heading)):
        yield (
            f"{heading!r} looks like electricity, and is taken as the heat that was delivered. For a "
            "heat pump or a chiller, multiply it by the COP and give --cop. Or leave --cop out: costs then "
            "hold, but heat loss and capacity are too small by that factor."
        )


def power_kw(
    table: Table, heading: str, column: PowerColumn, interval_s: Floats, marks: str | None
) -> Floats:
    """Mean power in each row's interval. Run time counts at `--rated-kw`, or else at 1 kW."""
    values = column.values
    if column.kind in ("energy", "run time") and _is_running_total(values):
        table.notes.append(f"{heading!r} only ever rises, so it is read as a running total")
        values = np.diff(values, prepend=np.nan) if marks == "end" else np.diff(values, append=np.nan)
        values[values < 0] = np.nan
    if column.kind == "power":
        return values
    if column.kind == "energy":
        return values * 3600 / interval_s
    share = values / interval_s if column.kind == "run time" else values
    if _high(share) > 1.5:
        raise InputError(
            f"{heading!r} would have the equipment run more than all of the time. Check --power-unit."
        )
    return share * (table.options.rated_kw or 1.0)


def _is_running_total(values: Floats) -> bool:
    """It may be reset now and then, as a daily counter is."""
    changes = np.diff(values[np.isfinite(values)])
    return bool((changes > 0).sum() > max(10, 20 * (changes < 0).sum()))
