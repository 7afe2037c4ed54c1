"""What a policy sees of a building and its tariff, and what its action means.

Everything is a ratio to the building's own load and the tariff's own prices, so one policy serves any
building. The action's first number is the budget's reach. Its second sets the budget's power: a ceiling
near the coming day's high load, but never under the peak that the bill already holds.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from laxcosim.control.messages import State
from laxcosim.control.prices import CAP_AIM, GridSignals
from laxcosim.control.v0.llf import StoreRule
from laxcosim.control.v0.messages import Forecast, ReachBudget
from laxcosim.control.v0.peaks import Peaks
from laxcosim.control.v0.prices_ahead import TINY, PricesAhead, means_ahead
from laxcosim.core.arrays import Floats
from laxcosim.core.metrics import COMFORT_WEIGHT

NAME = "building-1"
OBSERVATIONS = (
    # What a kelvin of slack saves, over what its discomfort is worth: now, and in the hours that would
    # bear its rebound.
    "worth",
    "worth_1h",
    # The later worths, times the share of a saving that must be made up.
    "rebound_4h",
    "rebound_12h",
    "rebounding",
    # The zones' mean laxity, alone, times the worth, and times the rise of the price in the coming hours.
    "laxity",
    "laxity_x_worth",
    "laxity_x_rise_3h",
    "laxity_x_rise_8h",
    # The forecast's excess over the ceiling in the coming hours, times the room under it now.
    "excess_1h",
    "excess_3h",
    # The same for the excess that is left when zones give up their band.
    "firm_excess_2h",
    "firm_excess_6h",
    # Levels, over the high load: the load now, the day's mean and top, the least that the band allows,
    # the level at which a kW less costs what it saves, the peak so far, and the peak of days like these.
    "load",
    "mean_load",
    "spike",
    "floor",
    "balance",
    "peak_so_far",
    "usual_peak",
    "demand_charge",
    "owed",
)
SIZES = (len(OBSERVATIONS), 2)

# The high load is the mean of the coming day's highest hours, and is remembered from day to day.
_HIGH_LOAD_H = 4
_MEMORY_PER_DAY = 0.95
_COST_MEMORY_H = 120
# The ceiling lies within this share of the high load.
_CEILING_RANGE = 0.5
_CEILING_LAG_H = 2.0
# How rarely a day nears the peak, and for how many coming days the peak of days like these is a guide.
_DAYS_PER_PEAK = 5
_GUIDED_DAYS = 4
# A slow building could stay at the edge of its band for days. What it owes is the share of the band used over
# about two days, times the share that rebounds. As that grows between these two, shedding fades out and the
# ceiling lifts to over the day's top.
_FATIGUE = (0.125, 0.2)
_FATIGUE_H = 48
_RECOVERY = 1.1
# Only a cap is reason enough for the zones that store worst to do so.
_MOST_STORED = 0.75


class _Ranking(NamedTuple):
    """The coming day's intervals, from the highest charged load down."""

    order: NDArray[np.intp]
    load_kw: list[float]


class Encoding:
    """One episode's view. Call `observe` once for each state, in order, and then `decide`."""

    def __init__(self, grid: GridSignals) -> None:
        self._interval, self._interval_h = grid.interval, grid.interval_h
        self.peaks = Peaks(grid)
        self._prices, self._fuel_price = PricesAhead(grid, self.peaks.rate), grid.rates.fuel_price
        self._cap_kw = grid.caps_by_interval()
        self._store_rule, self._interval_s = StoreRule(grid), grid.interval * grid.timeline.step_s
        self._forecast: Forecast
        self._days, self._day = grid.timeline.period.days, round(24 / grid.interval_h)
        self._high = max(round(_HIGH_LOAD_H / grid.interval_h), 1)
        self._worth_means, self._excess_means, self._firm_means = (
            means_ahead(hours, grid.interval_h) for hours in ((1, 4, 12), (1, 3), (2, 6))
        )
        self._high_kw = self._top_kw = self._cost_per_h = self._peak_kw = self._owed = 0.0
        self._aim_kw = math.inf

    def observe(self, state: State) -> Floats:
        self._forecast = forecast = state.forecast(self._interval_s)
        index = state.step // self._interval
        if index:
            self.peaks.add(index - 1, state.metered_kw)
        self._peak_kw = self.peaks.paid_kw(slice(index, index + self._day))
        rebounding = forecast.rebounding / forecast.area
        owed = forecast.eased / forecast.area * rebounding
        self._owed += (owed - self._owed) * self._interval_h / _FATIGUE_H
        ranking = self._rank(index, forecast)
        per_k = self._cost_of_a_kelvin(index, forecast)
        worths, electric = self._worth(index, forecast, per_k)
        worth, worth_1h, worth_4h, worth_12h = (2 * _squash(one / 2) for one in worths)
        laxity = math.tanh(float(state.laxity_sum_h) / state.zones / 2)
        return np.array(
            [
                worth,
                worth_1h,
                rebounding * worth_4h,
                rebounding * worth_12h,
                rebounding - 0.5,
                laxity,
                laxity * worth,
                *(laxity * _squash(electric * rise) for rise in self._prices.rise[index].tolist()),
                *self._excesses(index, forecast),
                *self._levels(index, forecast, ranking, per_k),
                5 * self._owed,
            ]
        )

    def decide(self, state: State, action: Floats) -> ReachBudget:
        reach, ceiling = action.tolist()
        tired = min(max((self._owed - _FATIGUE[0]) / (_FATIGUE[1] - _FATIGUE[0]), 0.0), 1.0)
        reach = reach * (_MOST_STORED if reach > 0 else 1 - tired)
        wanted_kw = (1 + _CEILING_RANGE * ceiling) * self._high_kw
        wanted_kw += tired * max(_RECOVERY * self._top_kw - wanted_kw, 0.0)
        # A peak can't be taken back, so the ceiling does not follow every wobble of the forecast.
        kept = math.exp(-self._interval_h / _CEILING_LAG_H)
        self._aim_kw = kept * self._aim_kw + (1 - kept) * wanted_kw if state.step else wanted_kw
        charged = self.peaks.rate[state.step // self._interval] > 0
        # The user's cap is not the policy's to weigh.
        return ReachBudget(
            self._ceiling_kw() if charged else np.inf,
            1.0 if self._store_rule.must_store(state, self._forecast) else reach,
        )

    def _rank(self, index: int, forecast: Forecast) -> _Ranking:
        """Rank the day's load, and update the high load and the top from it."""
        load_kw = forecast.electric_kw
        if self._prices.daily_rate[index]:
            load_kw = load_kw * self._prices.charged[index]
        order = (-load_kw).argsort()
        ranked_kw = load_kw[order].tolist()
        fading = _MEMORY_PER_DAY ** (self._interval_h / 24)
        self._high_kw = max(sum(ranked_kw[: self._high]) / self._high, self._high_kw * fading, TINY)
        self._top_kw = max(ranked_kw[0], self._top_kw * fading, TINY)
        return _Ranking(order, ranked_kw)

    def _cost_of_a_kelvin(self, index: int, forecast: Forecast) -> float:
        """What an hour of a kelvin's discomfort is worth. It follows the building's running cost."""
        energy = self._prices.size[index].dot(forecast.electric_kw) + self._fuel_price * _sum(
            forecast.fuel_kw
        )
        per_h = float(energy) / self._day + self._prices.daily_rate.item(index) * self._top_kw / 24
        if not index:
            # One day says little of the season, so the first guess leans on days like these.
            self._cost_per_h = per_h * min(max(self._usual_over_top(forecast), 0.5), 4.0) ** 0.7
        self._cost_per_h += (per_h - self._cost_per_h) * self._interval_h / _COST_MEMORY_H
        return COMFORT_WEIGHT * self._cost_per_h + TINY

    def _worth(self, index: int, forecast: Forecast, per_k: float) -> tuple[list[float], float]:
        """The four worths, and the share of them that is electricity."""
        working, usual_price = forecast.working.tolist(), self._prices.usual.item(index)
        area = sum(working) / forecast.area + TINY
        electric = _sum(forecast.electric_kw_per_k) / area
        fuel = _sum(forecast.fuel_kw_per_k) / area * self._fuel_price
        saving = electric / per_k * self._prices.price[index] + fuel / per_k
        # A rebound falls only where equipment is at work.
        later, most = self._worth_means.dot(saving * forecast.working).tolist(), max(working) + TINY
        share = electric * usual_price / (electric * usual_price + fuel + TINY)
        return [saving.item(0), *(one / most for one in later)], share

    def _excesses(self, index: int, forecast: Forecast) -> list[float]:
        limit_kw = np.where(self._prices.charged[index], self._ceiling_kw(), np.inf)
        over_kw = forecast.electric_kw - np.minimum(limit_kw, self._cap_kw[index : index + self._day])
        room = min(max(-over_kw.item(0) / self._high_kw, 0.0), 1.0)
        excess_kw = self._excess_means.dot(np.maximum(over_kw, 0.0)).tolist()
        firm_kw = self._firm_means.dot(np.maximum(over_kw - forecast.band_kw, 0.0)).tolist()
        return [room * math.tanh(5 * one / self._high_kw) for one in excess_kw + [4 * one for one in firm_kw]]

    def _levels(self, index: int, forecast: Forecast, ranking: _Ranking, per_k: float) -> list[float]:
        (order, ranked_kw), high_kw = ranking, self._high_kw
        daily_rate, usual = self._prices.daily_rate.item(index), self._usual_over_top(forecast)
        guided_days = min(self._days - index / self._day, _GUIDED_DAYS)
        # The days of demand charge that shaving today's peak is worth. The highest of the first n days is
        # the billed peak with a chance in proportion to n, and less if days like these go higher.
        days = min(1 + index / self._day, _DAYS_PER_PEAK) / max(usual, 1.0) ** guided_days
        # What a kW less costs in each interval, from the highest down, beyond the energy that it saves.
        loss = per_k / forecast.area * forecast.working / (forecast.electric_kw_per_k + TINY)
        losses = np.add.accumulate(np.maximum(loss - self._prices.price[index], 0.0)[order])
        balance = min(int(losses.searchsorted(days * daily_rate / self._interval_h)), self._day - 1)
        floor_kw = (sum(ranked_kw[: self._high]) - _sum(forecast.band_kw[order[: self._high]])) / self._high
        return [
            forecast.electric_kw.item(0) / high_kw - 0.5,
            min(_sum(forecast.electric_kw) / self._day / high_kw, 1.0) - 0.5,
            math.tanh(2 * max(ranked_kw[0] / high_kw - 1, 0.0)),
            max(min(floor_kw / high_kw, 1.5), 0.5) - 1,
            max(min(ranked_kw[balance] / high_kw, 1.5), 0.6) - 1,
            math.tanh(2 * (self._peak_kw / high_kw - 1)),
            math.tanh(2 * (usual - 1)) / 2 * guided_days / _GUIDED_DAYS,
            math.tanh(daily_rate * high_kw / (8 * self._cost_per_h + TINY)) - 0.5,
        ]

    def _usual_over_top(self, forecast: Forecast) -> float:
        """How far the peak of days like these lies over the top that has been seen. 1 if it is unknown."""
        return forecast.usual_peak_kw / self._top_kw if forecast.usual_peak_kw else 1.0

    def _ceiling_kw(self) -> float:
        return max(CAP_AIM * self._peak_kw, self._aim_kw)


def _sum(series: Floats) -> float:
    """For a day's few intervals, NumPy's own sum is slower."""
    return float(sum(series.tolist()))


def _squash(ratio: float) -> float:
    """Leaves ordinary values nearly alone, and tames a price spike."""
    return 2 * math.tanh(ratio / 2)
