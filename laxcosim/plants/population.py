"""Populations: RC buildings of many separate zones, drawn from ranges or after the zones of a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.clock import Period
from laxcosim.core.rc import GAINS, SIDES, RcModel
from laxcosim.errors import InputError, check_keys
from laxcosim.inputs.documents import number
from laxcosim.inputs.weather import Weather
from laxcosim.plants.base import ABSENT_C, NO_COOLING_C, NO_HEATING_C, Building
from laxcosim.plants.rc_building import STEP_S, MeteredPlant, RcBuilding

MAX_ZONES = 10_000_000
# For the plant, its site and a step's messages together. `benchmarks/population_scaling.py` measures it.
BYTES_PER_ZONE = 1600
PREFERRED_C = (21.0, 24.0)
SPREAD = 0.2
# Made-up homes with heat pumps. All but the first and the last two are per m² of floor.
RANGES = {
    "floor_area_m2": (60.0, 200.0),
    "heat_loss_w_per_k_m2": (0.8, 1.8),
    "air_wh_per_k_m2": (3.0, 6.0),
    "mass_wh_per_k_m2": (30.0, 70.0),
    "air_mass_w_per_k_m2": (6.0, 10.0),
    "solar_aperture_per_m2": (0.01, 0.04),
    "internal_gain_w_per_m2": (2.0, 5.0),
    "heating_w_per_m2": (70.0, 110.0),
    "cooling_w_per_m2": (50.0, 80.0),
    "heating_cop": (2.5, 3.5),
    "cooling_cop": (3.0, 4.0),
}
SETTINGS = ("preferred_c", "spread", *RANGES)
_MAY_BE_ZERO = ("solar_aperture_per_m2", "internal_gain_w_per_m2", "heating_w_per_m2", "cooling_w_per_m2")
# A value this many times beyond the default range is taken for a mistake of units.
_PLAUSIBLE = 100


class Population(Building):
    """`count` zones, which are drawn only when a plant is made.

    `settings` may hold `preferred_c`, and any of `RANGES` as [low, high] or one number. With `like`, the
    zones are instead those of that building in turn, with size and heat capacity off by up to `spread`.
    """

    weather: Weather

    def __init__(
        self,
        count: int,
        weather: Weather,
        settings: Mapping[str, object] | None = None,
        *,
        like: RcBuilding | None = None,
        seed: int = 0,
        step_s: int = STEP_S,
        name: str = "population",
    ) -> None:
        if not 1 <= count <= MAX_ZONES:
            raise InputError(f"A population can't have {count:,} zones.\nGive it from 1 to {MAX_ZONES:,}.")
        if step_s <= 0 or 3600 % step_s:
            raise InputError(
                f"A population can't step by {step_s / 60:g} minutes.\nThey must divide an hour."
            )
        self.name, self.count, self.weather, self.utc_offset_h = name, count, weather, weather.utc_offset_h
        self._like, self._seed, self._step_s = like, seed, step_s
        settings = dict(settings or {})
        check_keys(settings, ("preferred_c", *(["spread"] if like else RANGES)))
        self._preferred_c = (
            preferred_range(settings.pop("preferred_c")) if "preferred_c" in settings else None
        )
        self._spread = number(settings.pop("spread", SPREAD), "spread", least=0)
        if self._spread >= 1:
            raise InputError(f"spread is {self._spread:g}.\nGive a share below 1, as in {SPREAD}.")
        self._ranges = RANGES | {key: _range(key, value) for key, value in settings.items()}
        self.files = like.files if like else (weather.path,)
        self.warnings = [*like.warnings] if like else []
        if like and like.model.coupling_per_h is not None:
            self.warnings.append(f"The zones drawn from {like.name} exchange no heat with each other.")

    @property
    def own_period(self) -> Period:
        return self.draw(len(self._like.zone_names) if self._like else 1).own_period

    def check_period(self, period: Period) -> None:
        self.weather.check(period)

    def plant(self, period: Period, outputs: Path | None = None) -> MeteredPlant:
        return self.draw(self.count).plant(period)

    def describe(self) -> dict[str, str]:
        return {"engine": "RC population", "weather": self.weather.path.name}

    def draw(self, count: int) -> RcBuilding:
        generator = np.random.default_rng(self._seed)
        if self._like:
            drawn = _vary(
                pick(self._like, np.arange(count) % len(self._like.zone_names)), self._spread, generator
            )
        else:
            drawn = _homes([generator.uniform(*span, count) for span in self._ranges.values()], self.weather)
        preferred_c = drawn.preferred_c if self._preferred_c is None else self._preferred_c[:, None]
        preferred_c = np.where(drawn.capacity_kw > 0, preferred_c, SIDES * ABSENT_C)
        return replace(
            drawn, name=self.name, weather=self.weather, preferred_c=preferred_c, step_s=self._step_s
        )


def preferred_range(given: object) -> Floats:
    """The heating and cooling setpoints that a file gives. Null stands for a side with no thermostat."""
    if isinstance(given, list | tuple) and len(given) == 2:
        pairs = zip(given, (NO_HEATING_C, NO_COOLING_C), strict=True)
        low, high = (off if one is None else number(one, "preferred_c") for one, off in pairs)
        if low <= high and low < 45 and high > 0 and (high < 60 or given[1] is None):
            return np.array([max(low, NO_HEATING_C), high])
    raise InputError(
        f"preferred_c is {str(given)[:40]}.\nGive the heating and cooling setpoints in °C, as in [21, 24]."
    )


def _homes(values: list[Floats], weather: Weather) -> RcBuilding:
    """Zones of an air and a mass node, from a value of each of `RANGES`."""
    area, loss, air, mass, link, sun, gain, heating, cooling, heating_cop, cooling_cop = values
    # Half of the free gains warm the air, and half the mass.
    gains = np.stack((1000 * sun, np.zeros(len(area)), gain), axis=1) / 2
    return RcBuilding(
        name="homes",
        files=(weather.path,),
        weather=weather,
        zone_names=_Numbered(len(area)),
        model=RcModel(
            a_per_h=loss / air,
            b_k_per_kwh=1000 / (air * area),
            air_mass_per_h=link / air,
            mass_air_per_h=link / mass,
            air_gains=gains / air[:, None],
            mass_gains=gains / mass[:, None],
        ),
        preferred_c=np.array(PREFERRED_C)[:, None],
        capacity_kw=np.array([heating, cooling]) * area / 1000,
        electric_per_heat=1 / np.array([heating_cop, cooling_cop]),
        fuel_per_heat=np.zeros((2, len(area))),
        floor_area_m2=area,
    )


def _vary(building: RcBuilding, spread: float, generator: np.random.Generator) -> RcBuilding:
    size, weight = generator.uniform(1 - spread, 1 + spread, (2, len(building.zone_names)))
    # Every parameter is something per unit of heat capacity.
    values = {key: (value.T / weight).T for key, value in _parameters(building).items()}
    values["b_k_per_kwh"] /= size
    return replace(building, model=RcModel(**values), capacity_kw=building.capacity_kw * size)


def pick(building: RcBuilding, zones: Ints) -> RcBuilding:
    """A building of these zones, which may repeat, with no coupling among them."""
    areas_m2 = building.floor_area_m2
    return replace(
        building,
        zone_names=_Numbered(len(zones)),
        model=RcModel(**{key: value[zones] for key, value in _parameters(building).items()}),
        preferred_c=building.preferred_c.take(zones, axis=1),
        capacity_kw=building.capacity_kw.take(zones, axis=1),
        electric_per_heat=building.electric_per_heat.take(zones, axis=1),
        fuel_per_heat=building.fuel_per_heat.take(zones, axis=1),
        floor_area_m2=None if areas_m2 is None else areas_m2[zones],
    )


def _parameters(building: RcBuilding) -> dict[str, Floats]:
    """Those of the model, each with zones on its first axis."""
    count = len(building.zone_names)
    return {
        key: np.broadcast_to(getattr(building.model, key), (count, len(GAINS)) if "gains" in key else count)
        for key in (one.name for one in fields(RcModel))
        if key != "coupling_per_h"
    }


@dataclass(frozen=True)
class _Numbered(Sequence[str]):
    """Zone 1, zone 2 and so on. Kept as text, a million names would take 67 MB."""

    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: Any) -> Any:
        numbers = range(1, self.length + 1)[index]
        return f"zone {numbers}" if isinstance(numbers, int) else tuple(f"zone {n}" for n in numbers)


def _range(key: str, value: object) -> tuple[float, float]:
    usual = RANGES[key]
    ends = (
        [number(end, key) for end in value] if isinstance(value, list | tuple) else [number(value, key)] * 2
    )
    least, most = 0 if key in _MAY_BE_ZERO else usual[0] / _PLAUSIBLE, usual[1] * _PLAUSIBLE
    if len(ends) != 2 or not least <= ends[0] <= ends[1] <= most:
        raise InputError(
            f"{key} is {str(value)[:40]}.\n"
            f"Give one number or [low, high] between {least:g} and {most:g}, as in {list(usual)}."
        )
    return ends[0], ends[1]
