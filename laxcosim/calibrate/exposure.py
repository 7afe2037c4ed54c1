"""Free gains that outdoor temperature and horizontal sun leave unexplained.

They refine a fitted model where a weather file is at hand. Each is near zero on average, so the model
stays sound without them.
"""

import numpy as np

from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.clock import Timeline
from laxcosim.core.rc import RcModel, discretize
from laxcosim.inputs.weather import Weather

# Direct sun on four walls in kW/m²; then outdoors less indoors, in K, times the wind in excess of the
# usual, and times whether the zone is in use, which changes its infiltration, and times both.
EXPOSURES = ("north", "east", "south", "west", "wind", "use", "wind_in_use")
WALLS = 4
# The share of horizontal sun that is taken off each wall's.
WALL_SHARE = 0.2
_INDOOR_C = 22.0
_USUAL_WIND_M_S = 4.0
_COIL_C = 12.0


def exposures(weather: Weather | None, timeline: Timeline, in_use: Bools) -> Floats:
    """Steps × zones × `EXPOSURES`."""
    found = np.zeros((*in_use.shape, len(EXPOSURES)))
    if weather is not None:
        lift_k = weather.series("outdoor_c", timeline) - _INDOOR_C
        walls = weather.series("direct_normal_kw_m2", timeline) * _wall_cosines(weather, timeline)
        found[..., :WALLS] = (walls - WALL_SHARE * weather.series("solar_kw_m2", timeline)).T[:, None]
        found[..., WALLS] = (lift_k * (weather.series("wind_speed_m_s", timeline) - _USUAL_WIND_M_S))[:, None]
        use = np.where(in_use.all(axis=0), 0.0, in_use - 0.5)
        found[..., WALLS + 1] = lift_k[:, None] * use
        found[..., WALLS + 2] = found[..., WALLS] * use
    return found


def humid_k(weather: Weather | None, timeline: Timeline) -> Floats:
    """How far the dew point lies above that of a cooling coil, which must then dry the fresh air."""
    if weather is None:
        return np.zeros(timeline.steps)
    return np.maximum(weather.series("dew_point_c", timeline) - _COIL_C, 0.0)


def exposed_step(model: RcModel, gains: Floats | None, step_h: float) -> tuple[Floats, Floats]:
    """Each zone's exact step, whose inputs are those of `RcModel` followed by the exposures.

    `gains` are zones × (air, mass) × `EXPOSURES`, in K/h per unit.
    """
    dynamics, inputs = model.matrices()
    further = np.zeros((*inputs.shape[:-1], len(EXPOSURES)))
    if gains is not None:
        further[:, :2] = gains[:, : model.nodes]
    return discretize(dynamics, np.concatenate((inputs, further), axis=-1), step_h)


def _wall_cosines(weather: Weather, timeline: Timeline) -> Floats:
    """Of the sun's angle to each wall's normal, in the middle of each step. Good to about a degree."""
    time = timeline.standard
    day = np.asarray(time.day_of_year)
    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + day) / 365)
    season = 2 * np.pi * (day - 81) / 364
    equation_h = (9.87 * np.sin(2 * season) - 7.53 * np.cos(season) - 1.5 * np.sin(season)) / 60
    clock_h = np.asarray(time.hour + time.minute / 60) + timeline.step_h / 2
    angle = np.radians(15 * (clock_h + equation_h - weather.utc_offset_h - 12) + weather.longitude)
    latitude = np.radians(weather.latitude)
    towards_noon = np.cos(declination) * np.cos(angle)
    up = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * towards_noon
    north = np.cos(latitude) * np.sin(declination) - np.sin(latitude) * towards_noon
    east = -np.cos(declination) * np.sin(angle)
    return np.maximum([north, east, -north, -east], 0.0) * (up > 0)
