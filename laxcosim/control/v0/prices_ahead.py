"""What a tariff holds for the day that starts at each decision interval."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from laxcosim.control.prices import GridSignals
from laxcosim.core.arrays import Floats

TINY = 1e-9
_RISE_H = (3, 8)


def means_ahead(hours: tuple[int, ...], interval_h: float) -> Floats:
    """Rows that take, of a day's intervals, the mean over so many hours after the first."""
    spans = np.maximum(np.round(np.array(hours)[:, None] / interval_h), 1)
    ahead = np.arange(round(24 / interval_h))
    return ((ahead > 0) & (ahead <= spans)) / spans


class PricesAhead:
    """Arrays have a row for each decision interval. `demand_rate` is what a kW of peak costs in each."""

    def __init__(self, grid: GridSignals, demand_rate: Floats) -> None:
        day = round(24 / grid.interval_h)
        price = grid.by_interval(grid.rates.price)
        # The day's prices, their sizes, and where a peak is charged for.
        self.price, self.size = sliding_window_view(price, day), sliding_window_view(np.abs(price), day)
        self.charged = sliding_window_view(demand_rate > 0, day)
        self.usual = self.size.mean(axis=1) + TINY
        # How far the price rises in the coming hours, over the usual one.
        later = np.einsum("id,hd->ih", self.price, means_ahead(_RISE_H, grid.interval_h))
        self.rise = (later - self.price[:, :1]) / self.usual[:, None]
        # A day's share of the dearest demand charge.
        billed_days = min(grid.timeline.period.days, 30)
        self.daily_rate = sliding_window_view(demand_rate, day).max(axis=1) / billed_days
