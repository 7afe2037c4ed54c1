"""Sorts what a client has measured into what can be trusted and what can't, with the reason."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError, suggest

# What can be measured at all. Room temperatures in °F or K lie outside.
INDOOR_C, OUTDOOR_C, SOLAR_KW_M2 = (-40.0, 55.0), (-90.0, 60.0), (0.0, 1.6)
# A reading older than this many steps, and than this time, is stale. Wireless sensors report that often.
_STALE_STEPS, _STALE_S = 2, 1800
# No room gets this far from its last reading, and as far outside its range. A failed sensor's 0 does.
_JUMP_K = 10.0
_MOST_WARNINGS = 5


class Sample(NamedTuple):
    """One message's readings. NaN stands for whatever was not given or can't be trusted."""

    temperature_c: Floats
    power_kw: float
    heat_kw: Floats
    heating_c: Floats
    cooling_c: Floats
    outdoor_c: float
    solar_kw_m2: float
    # By zone number: why it is left to its own thermostat.
    faults: dict[int, str]
    warnings: list[str]


def to_numbers(values: Sequence[Any]) -> Floats:
    """NaN for all that is no finite number. Numbers in quotes count, as many gateways send them so."""
    if set(map(type, values)) != {float}:
        values = [_to_number(value) for value in values]
    found = np.array(values, dtype=float)
    found[np.isinf(found)] = np.nan
    return found


def _to_number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool | np.bool_) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


class Reader:
    """`power_kw` is the range that the building's meter can show, and `heat_kw` the most for each zone."""

    def __init__(
        self, names: tuple[str, ...], step_s: int, power_kw: tuple[float, float], heat_kw: Floats
    ) -> None:
        self._names, self._power_kw, self._heat_kw = names, power_kw, heat_kw
        self._stale_s = max(_STALE_STEPS * step_s, _STALE_S)
        self._places = {name.casefold(): at for at, name in enumerate(names)}
        self._places |= {name: at for at, name in enumerate(names)}
        self._unknown = np.full(len(names), np.nan)

    def read(self, given: Mapping[str, Any]) -> Sample:
        """Raises `InputError` where it can't tell which value is whose."""
        warnings: list[str] = []
        raw = self._by_zone(given["temperature_c"], "temperature_c", warnings)
        temperature_c, faults = to_numbers(raw), {}
        for zone in np.flatnonzero(
            ~((temperature_c >= INDOOR_C[0]) & (temperature_c <= INDOOR_C[1]))
        ).tolist():
            faults[zone] = _why("its temperature", raw[zone], "°C")
        if (ages := given["age_s"]) is not None:
            ages = ages if np.iterable(ages) and not isinstance(ages, str) else [ages] * len(raw)
            age_s = to_numbers(self._by_zone(ages, "age_s", warnings))
            for zone in np.flatnonzero(age_s > self._stale_s).tolist():
                faults[zone] = f"its temperature is stale: {age_s[zone] / 60:.0f} minutes old"
        if faults:
            temperature_c[list(faults)] = np.nan
        heat_kw, heating_c, cooling_c = (
            self._unknown if given[key] is None else to_numbers(self._by_zone(given[key], key, warnings))
            for key in ("heat_kw", "heating_c", "cooling_c")
        )
        if (odd := abs(heat_kw) > self._heat_kw).any():
            warnings.append(f"heat_kw of {self._names[odd.argmax()]!r} is left out: it is impossible in kW.")
            heat_kw = np.where(odd, np.nan, heat_kw)
        if math.isnan(power_kw := _within(given["power_kw"], self._power_kw)):
            faults = (
                dict.fromkeys(range(len(raw)), _why("the meter's reading", given["power_kw"], "kW")) | faults
            )
        weather = []
        for key, limits, unit in (("outdoor_c", OUTDOOR_C, "°C"), ("solar_kw_m2", SOLAR_KW_M2, "kW/m²")):
            weather.append(_within(given[key], limits))
            if given[key] is not None and math.isnan(weather[-1]):
                warnings.append(f"{_why(key, given[key], unit)}, so it is left out.")
        outdoor_c, solar_kw_m2 = weather
        return Sample(
            temperature_c, power_kw, heat_kw, heating_c, cooling_c, outdoor_c, solar_kw_m2, faults, warnings
        )

    def _by_zone(self, values: Any, key: str, warnings: list[str]) -> list[Any]:
        count = len(self._names)
        if values is None:
            return [None] * count
        if isinstance(values, dict) and tuple(values) == self._names:
            return list(values.values())
        if hasattr(values, "items"):
            found: list[Any] = [None] * count
            for name, value in values.items():
                at = self._places.get(name)
                if (at := self._places.get(str(name).strip().casefold()) if at is None else at) is not None:
                    found[at] = value
                elif len(warnings) < _MOST_WARNINGS:
                    name = str(name)[:100]
                    warnings.append(f"{key} names {name!r}, which is no zone.{suggest(name, self._names)}")
            return found
        found = list(values) if np.iterable(values) and not isinstance(values, str) else [values]
        if len(found) != count:
            raise InputError(
                f"{key} has {len(found)} values, and there are {count} zones.\n"
                f'Give one for each zone in order, or give them by name, as {{"{self._names[0]}": ...}}.'
            )
        return found


def without_jumps(sample: Sample, last_c: Floats, heating_c: Floats, cooling_c: Floats) -> Sample:
    """Distrust a temperature that has leapt from the last trusted one to far outside its preferred range."""
    now_c = sample.temperature_c
    if not (leapt := abs(now_c - last_c) > _JUMP_K).any():
        return sample
    leapt &= np.maximum(heating_c - now_c, now_c - cooling_c) > _JUMP_K
    faults = {
        zone: f"its temperature is impossible: it leapt from {last_c[zone]:.1f} to {now_c[zone]:.1f} °C"
        for zone in np.flatnonzero(leapt).tolist()
    }
    return sample._replace(temperature_c=np.where(leapt, np.nan, now_c), faults=sample.faults | faults)


def _within(value: Any, limits: tuple[float, float]) -> float:
    number = _to_number(value)
    return number if limits[0] <= number <= limits[1] else math.nan


def _why(what: str, value: Any, unit: str) -> str:
    if value is None:
        return f"{what} is missing"
    if math.isnan(number := _to_number(value)):
        return f"{what} is no number: {repr(value)[:40]}"
    return f"{what} is impossible: {number:g} {unit}"
