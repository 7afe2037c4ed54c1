"""Chooses weather for a model that was given none."""

import math
from pathlib import Path

from laxcosim.errors import InputError
from laxcosim.inputs.weather import read_location, weather_beside
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.plants.energyplus.model.objects import Model

_NEAR_KM = 150.0
_EARTH_RADIUS_KM = 6371.0


def choose_weather(model: Path, document: Model, notes: list[str]) -> Path:
    """The EPW beside the model, else a bundled one near its site. The choice is added to `notes`."""
    beside = weather_beside(model)
    if len(beside) == 1:
        notes.append(f"No weather was named, so {beside[0].name} beside the model is used.")
        return beside[0]
    if beside:
        names = ", ".join(path.name for path in beside[:5])
        raise InputError(f"Several weather files lie beside {model}: {names}.\nChoose one with -w.")
    for site in document["Site:Location"]:
        place = (site.number("latitude"), site.number("longitude"))
        bundled = (bundled_package() / "data" / "weather").glob("*.epw")
        distance_km, nearest = min(
            ((_distance_km(place, path), path) for path in bundled), default=(1e9, model)
        )
        if distance_km <= _NEAR_KM:
            notes.append(
                f"No weather was named, so the bundled {nearest.name} is used, "
                f"{distance_km:.0f} km from the model's site."
            )
            return nearest
    raise InputError(
        f"{model} needs weather: no EPW file lies beside it, and no bundled one is within "
        f"{_NEAR_KM:.0f} km of its Site:Location.\nName an EPW file with -w."
    )


def _distance_km(place: tuple[float, float], weather: Path) -> float:
    station = read_location(weather)
    north, east, other_north, other_east = map(math.radians, (*place, station.latitude, station.longitude))
    cosine = math.sin(north) * math.sin(other_north)
    cosine += math.cos(north) * math.cos(other_north) * math.cos(east - other_east)
    return _EARTH_RADIUS_KM * math.acos(min(cosine, 1.0))
