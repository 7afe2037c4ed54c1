"""Hourly prices and outdoor temperatures, and the episodes cut from them."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Floats, Ints
from laxcosim.paper.cluster import Signals
from laxcosim.paper.request_site import OUTLOOK_STEPS

TIMEZONE = "Europe/Madrid"
TRAINING_START, TRAINING_END = date(2016, 1, 1), date(2019, 1, 1)


@dataclass(frozen=True, eq=False)
class Market:
    """One value for each of `hours`, which has no gaps. What the source lacks is NaN."""

    hours: pd.DatetimeIndex
    price_per_kwh: Floats
    outdoor_c: Floats

    def row(self, day: date) -> int:
        """Where a day's midnight is, or would be."""
        return (pd.Timestamp(day, tz=TIMEZONE) - self.hours[0]) // pd.Timedelta(hours=1)

    @property
    def training_rows(self) -> slice:
        return slice(self.row(TRAINING_START), self.row(TRAINING_END))

    def signals(self, first_rows: Ints | int, target_c: Floats, step_h: float) -> Signals:
        """One period for each of `first_rows`. `target_c` covers the period and the outlook after it."""
        rows = np.add.outer((np.arange(len(target_c)) * step_h + 1e-9).astype(int), first_rows)
        rows = np.minimum(rows, len(self.hours) - 1)
        prices, outdoor_c = self.price_per_kwh[rows], self.outdoor_c[rows]
        # The outlook may run past the data, and then holds the last hour.
        for step in range(len(rows) - OUTLOOK_STEPS, len(rows)):
            for series in (prices, outdoor_c):
                series[step] = np.where(np.isnan(series[step]), series[step - 1], series[step])
        return Signals(prices, outdoor_c, target_c)


def generated_market() -> Market:
    """Made-up years with Spain's rough shape: seasons, a daily swing, two price peaks, and slow noise."""
    hours = pd.date_range("2015-01-01", TRAINING_END, freq="h", tz=TIMEZONE, inclusive="left")
    hour, day = hours.hour.to_numpy(), hours.day_of_year.to_numpy()
    rng = np.random.default_rng(0)

    def wander(memory_h: float) -> Floats:
        fading = np.exp(-np.arange(5 * memory_h) / memory_h)
        return np.convolve(rng.normal(size=len(hours)), fading, mode="same") / np.linalg.norm(fading)

    def bump(centre_h: float, width_h: float) -> Floats:
        return np.exp(-((((hour - centre_h + 12) % 24 - 12) / width_h) ** 2))

    season_c = 17.5 - 7.5 * np.cos(2 * np.pi * (day - 25) / 365)
    outdoor_c = season_c + 3.5 * np.cos(2 * np.pi * (hour - 15) / 24) + 2.5 * wander(48)
    shape = 7 * bump(10.5, 3) + 10 * bump(20.5, 2.5) - 11 * bump(4, 3) - 5 * (hours.day_of_week >= 5)
    price_per_mwh = 58 + shape * (1 + 0.4 * wander(48)) + 9 * wander(200) + 3 * wander(6)
    return Market(hours, np.maximum(price_per_mwh, 5.0) / 1000, outdoor_c)
