"""Forecasts of weather and occupancy that are less than perfect."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from laxcosim.calibrate.exposure import EXPOSURES, SUN_SHARES
from laxcosim.control.site.known_inputs import FORESEEN_DAYS, Conditions, Forecaster
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S, Timeline

# How long the present difference from yesterday is taken to last: about a front's passage, or a cloud's.
_OUTDOOR_LASTS_H, _SUN_LASTS_H = 24.0, 3.0


class ErrorModel(NamedTuple):
    """Truth less forecast, hour by hour: a first draw, and then `kept` of the last error plus a new draw."""

    first_mean: float
    first_scale: float
    kept: float
    mean: float
    scale: float

    def draw(self, distribution: Callable[..., Floats], before: Floats | None = None) -> Floats:
        """The errors at the 25 full hours of a day that follows the day `before`, or else starts now.

        The present is measured, and so has none.
        """
        noise = distribution(size=24).tolist()
        errors = [0.0, self.first_mean + self.first_scale * noise.pop(0)] if before is None else [before[-1]]
        for one in noise:
            errors.append(self.kept * errors[-1] + self.mean + self.scale * one)
        return np.array(errors)


# BOPTEST's three levels, from its forecast/forecast_uncertainty_params.json. The temperature's draws are
# normal, in K. Those of the sun on the horizontal are from Laplace's distribution, in W/m².
OUTDOOR_ERRORS = {
    "low": ErrorModel(0.0, 0.6, 0.92, 0.0, 0.4),
    "medium": ErrorModel(0.15, 1.2, 0.93, 0.0, 0.6),
    "high": ErrorModel(-0.58, 1.5, 0.95, -0.015, 0.7),
}
SUN_ERRORS = {
    "low": ErrorModel(4.44, 57.42, 0.62, 1.86, 45.64),
    "medium": ErrorModel(15.02, 122.6, 0.63, 4.44, 91.97),
    "high": ErrorModel(32.09, 119.94, 0.67, 10.63, 87.44),
}
# As in BOPTEST, the foreseen sun stays between these multiples of the true one.
_SUN_LIMITS = (0.2, 2.0)
# BOPTEST has no error in occupancy, so these are assumed: as a share of the true occupancy, the standard
# deviation grows to 10, 20 and 30% a day ahead.
OCCUPANCY_ERRORS = {
    level: ErrorModel(0.0, scale, 0.9, 0.0, scale)
    for level, scale in (("low", 0.044), ("medium", 0.087), ("high", 0.131))
}


def like_yesterday(conditions: Conditions, step_s: int) -> Forecaster:
    """For a model that hides its weather: yesterday's readings, shifted to meet the latest one.

    It reads `conditions` only before the present step. The first day has no yesterday, and holds the latest.
    """
    steps = DAY_S // step_s
    ahead_h = np.arange(steps) * step_s / 3600

    def foresee(step: int, day: int, series: np.ndarray, lasts_h: float) -> np.ndarray:
        latest = max(step - 1, 0)
        if latest < steps:
            return np.full(steps, series[latest])
        fading = np.exp(-(24 * day + ahead_h) / lasts_h)
        return series[step - steps : step] + (series[latest] - series[latest - steps]) * fading

    def forecaster(step: int, true: Conditions, day: int = 0) -> Conditions:
        return true._replace(
            outdoor_c=foresee(step, day, conditions.outdoor_c, _OUTDOOR_LASTS_H),
            solar_kw_m2=np.maximum(foresee(step, day, conditions.solar_kw_m2, _SUN_LASTS_H), 0.0),
        )

    return forecaster


def with_errors(
    forecaster: Forecaster | None, level: str, seed: int, timeline: Timeline
) -> Forecaster | None:
    """Add the errors of a level, which may be "none", to a forecaster or to the truth.

    As in BOPTEST, they are drawn anew each hour. They depend on the seed and on that hour's date alone, so
    every controller meets the same ones, and so does a run that goes back in time.
    """
    if level == "none":
        return forecaster
    step_s, first_hour = timeline.step_s, 24 * timeline.period.start.toordinal()
    ahead_h = np.arange(DAY_S // step_s) * timeline.step_h

    @lru_cache(maxsize=FORESEEN_DAYS)
    def hourly(hour: int, day: int) -> tuple[Floats, Floats, Floats]:
        rng = np.random.default_rng([seed, first_hour + hour, *[day] * bool(day)])
        outdoor, sun, occupancy = hourly(hour, day - 1) if day else (None, None, None)
        return (
            OUTDOOR_ERRORS[level].draw(rng.normal, outdoor),
            SUN_ERRORS[level].draw(rng.laplace, sun),
            OCCUPANCY_ERRORS[level].draw(rng.normal, occupancy),
        )

    @lru_cache(maxsize=1)
    def errors(hour: int, day: int) -> list[Floats]:
        return [np.interp(ahead_h, np.arange(len(one)), one) for one in hourly(hour, day)]

    def erring(step: int, true: Conditions, day: int = 0) -> Conditions:
        known = forecaster(step, true, day) if forecaster else true
        outdoor_k, sun_w_m2, occupancy = errors(step * step_s // 3600, day)
        sun_factor = np.clip(1 - sun_w_m2 / 1000 / np.maximum(known.solar_kw_m2, 1e-9), *_SUN_LIMITS)
        exposures = known.exposures.copy()
        exposures[:, [*range(len(SUN_SHARES)), EXPOSURES.index("calm_sun")]] *= sun_factor
        return known._replace(
            outdoor_c=known.outdoor_c - outdoor_k,
            solar_kw_m2=known.solar_kw_m2 * sun_factor,
            exposures=exposures,
            occupancy=known.occupancy * np.maximum(1 - occupancy, 0.0),
        )

    return erring
