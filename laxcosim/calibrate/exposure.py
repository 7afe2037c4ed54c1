"""Free gains that outdoor temperature and horizontal sun leave unexplained.

They refine a fitted model where a weather file is at hand. Each is near zero on average, so the model
stays sound without them. An `rc.json` holds a gain for each, so their definitions are part of its format.
"""

from contextlib import suppress

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.clock import Timeline
from laxcosim.core.exponential import discretize
from laxcosim.core.rc import RcModel
from laxcosim.errors import InputError
from laxcosim.inputs.sun import sun_direction
from laxcosim.inputs.weather import Weather

# Direct sun on four walls, and diffuse sun, in kW/m². How much warmer outdoors was lately than it is now,
# which heavy walls still pass on. Outdoors less indoors, in K, times the wind in excess of the usual, and
# times whether the zone is in use, which changes its infiltration, and times both. Whether it is in use.
# The sky's long-wave radiation, in kW/m², above that of a usual sky at the same air temperature.
# The sun on a roof and a wall, times the share by which it warms them more than in the usual wind.
EXPOSURES = (
    "north",
    "east",
    "south",
    "west",
    "diffuse",
    "lag",
    "wind",
    "use",
    "wind_in_use",
    "in_use",
    "sky",
    "calm_sun",
)
_USE, _SKY, _CALM_SUN = map(EXPOSURES.index, ("use", "sky", "calm_sun"))
# The share of horizontal sun that is taken off each of the first five.
SUN_SHARES = np.array([0.2, 0.2, 0.2, 0.2, 0.4])
# How long heavy walls take to pass the weather on.
_LAG_H = 12.0
# Typical values, which only centre the exposures: the fitted gains make up any difference.
_INDOOR_C = 22.0
_USUAL_WIND_M_S = 4.0
# The wind that doubles an outer surface's loss of heat: 5.7 + 3.8 v W/m²K, at 40% of a station's wind.
_DOUBLING_WIND_M_S = 4.0
# The dew point of the air that leaves a cooling coil.
_COIL_C = 12.0
_STEFAN_BOLTZMANN_KW_M2_K4 = 5.67e-11
# By how much a partly clouded sky falls short of a black body at the air's temperature.
_USUAL_SKY_KW_M2 = 0.06


def exposures(weather: Weather | None, timeline: Timeline, in_use: Bools) -> Floats:
    """Steps × zones × `EXPOSURES`."""
    found = np.zeros((*in_use.shape, len(EXPOSURES)))
    if weather is None:
        return found
    outdoor_c = weather.series("outdoor_c", timeline)
    walls = weather.series("direct_normal_kw_m2", timeline) * _wall_cosines(weather, timeline)
    suns = np.vstack((walls, weather.series("diffuse_kw_m2", timeline)))
    solar_kw_m2 = weather.series("solar_kw_m2", timeline)
    suns -= SUN_SHARES[:, None] * solar_kw_m2
    lift_k = outdoor_c - _INDOOR_C
    wind_m_s = weather.series("wind_speed_m_s", timeline)
    wind = lift_k * (wind_m_s - _USUAL_WIND_M_S)
    use = np.where(in_use.all(axis=0), 0.0, in_use - 0.5)
    found[..., :_USE] = np.vstack((suns, _lately_c(outdoor_c, timeline.step_h) - outdoor_c, wind)).T[:, None]
    found[..., _USE:_SKY] = np.stack((lift_k, wind, np.ones_like(wind)), axis=-1)[:, None] * use[..., None]
    calm = (_USUAL_WIND_M_S - wind_m_s) / (_DOUBLING_WIND_M_S + wind_m_s)
    found[..., _CALM_SUN] = (calm * (solar_kw_m2 + walls.mean(axis=0)))[:, None]
    # Many weather files leave the sky's radiation out.
    with suppress(InputError):
        black_kw_m2 = _STEFAN_BOLTZMANN_KW_M2_K4 * (outdoor_c + 273.15) ** 4
        if (sky_kw_m2 := weather.series("infrared_kw_m2", timeline)).all():
            found[..., _SKY] = (sky_kw_m2 - black_kw_m2 + _USUAL_SKY_KW_M2)[:, None]
    return found


def humid_k(weather: Weather | None, timeline: Timeline) -> Floats:
    """How far the dew point lies above that of a cooling coil, which must then dry the fresh air."""
    if weather is None:
        return np.zeros(timeline.steps)
    return np.maximum(weather.series("dew_point_c", timeline) - _COIL_C, 0.0)


def exposed_step(model: RcModel, gains: Floats | None, step_h: float) -> tuple[Floats, Floats]:
    """Each zone's exact step, whose inputs are those of `RcModel` followed by the exposures.

    `gains` are zones × nodes × `EXPOSURES`, in K/h per unit.
    """
    dynamics, inputs = model.matrices()
    further = np.zeros((*inputs.shape[:-1], len(EXPOSURES)))
    if gains is not None:
        nodes = min(gains.shape[1], model.nodes)
        further[:, :nodes] = gains[:, :nodes]
    return discretize(dynamics, np.concatenate((inputs, further), axis=-1), step_h)


def _lately_c(outdoor_c: Floats, step_h: float) -> Floats:
    """A fading mean, which starts from that of the first day, as an engine's warm-up does."""
    series = pd.Series(np.append(outdoor_c[: round(24 / step_h)].mean(), outdoor_c))
    return series.ewm(alpha=-np.expm1(-step_h / _LAG_H), adjust=False).mean().to_numpy()[1:]


def _wall_cosines(weather: Weather, timeline: Timeline) -> Floats:
    """Of the sun's angle to each wall's normal, in the middle of each step. Good to about a degree."""
    time = timeline.standard
    clock_h = np.asarray(time.hour + time.minute / 60) + timeline.step_h / 2
    north, east, up = sun_direction(weather, np.asarray(time.day_of_year), clock_h)
    return np.maximum([north, east, -north, -east], 0.0) * (up > 0)
