"""Forecasts of the weather that are less than perfect."""

import numpy as np

from laxcosim.control.site.known_inputs import Conditions, Forecaster
from laxcosim.core.clock import DAY_S

# How long the present difference from yesterday is taken to last: about a front's passage, or a cloud's.
_OUTDOOR_LASTS_H, _SUN_LASTS_H = 24.0, 3.0


def like_yesterday(conditions: Conditions, step_s: int) -> Forecaster:
    """For a model that hides its weather: yesterday's readings, shifted to meet the latest one.

    It reads `conditions` only before the present step. The first day has no yesterday, and holds the latest.
    """
    day = DAY_S // step_s
    ahead_h = np.arange(day) * step_s / 3600

    def foresee(step: int, series: np.ndarray, lasts_h: float) -> np.ndarray:
        latest = max(step - 1, 0)
        if latest < day:
            return np.full(day, series[latest])
        return series[step - day : step] + (series[latest] - series[latest - day]) * np.exp(
            -ahead_h / lasts_h
        )

    def forecaster(step: int, true: Conditions) -> Conditions:
        return true._replace(
            outdoor_c=foresee(step, conditions.outdoor_c, _OUTDOOR_LASTS_H),
            solar_kw_m2=np.maximum(foresee(step, conditions.solar_kw_m2, _SUN_LASTS_H), 0.0),
        )

    return forecaster
