"""What a policy sees of a building and its tariff, and what its action means.

Everything is a ratio to the building's own load and the tariff's own prices, so one policy serves any
building. The action's first number is the budget's reach. Its second sets the budget's power: a ceiling
near the coming day's high load, but never under the peak that the bill already holds.
"""

import math

import numpy as np

from laxcosim.control.llf import Llf
from laxcosim.control.messages import Budget, Forecast, State
from laxcosim.control.peaks import Peaks
from laxcosim.control.terms import CAP_AIM, Terms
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
_TINY = 1e-9


class Encoding:
    """One episode's view. Call `observe` once for each state, in order, and then `decide`."""

    def __init__(self, terms: Terms) -> None:
        self._interval, self._interval_h = terms.interval, terms.interval_h
        self._price, self._fuel_price = terms.by_interval(terms.rates.price), terms.rates.fuel_price
        self._cap_kw = terms.caps_by_interval()
        self._llf = Llf(terms)
        self._intervals = terms.timeline.steps // terms.interval
        self._billed_days = min(terms.timeline.period.days, 30)
        self.peaks = Peaks(terms)
        self._day = round(24 / terms.interval_h)
        self._high = max(round(_HIGH_LOAD_H / terms.interval_h), 1)
        self._worth_means, self._rise_means, self._excess_means, self._firm_means = (
            self._means(hours) for hours in ((1, 4, 12), (3, 8), (1, 3), (2, 6))
        )
        self._high_kw = self._top_kw = self._cost_per_h = self._peak_kw = self._owed = 0.0
        self._aim_kw = math.inf

    def observe(self, state: State) -> Floats:
        forecast, index = state.forecast, state.step // self._interval
        assert forecast
        day = slice(index, index + self._day)
        load_kw, price, demand_rate = forecast.electric_kw, self._price[day], self.peaks.rate[day]
        if index:
            self.peaks.add(index - 1, state.metered_kw)
        self._peak_kw = self.peaks.paid_kw(day)
        rebounding = forecast.rebounding / forecast.area
        owed = forecast.eased / forecast.area * rebounding
        self._owed += (owed - self._owed) * self._interval_h / _FATIGUE_H

        daily_rate, charged = float(demand_rate.max()) / self._billed_days, demand_rate > 0
        charged_kw = load_kw * charged if daily_rate else load_kw
        order = (-charged_kw).argsort()
        ranked_kw = charged_kw[order]
        fading = _MEMORY_PER_DAY ** (self._interval_h / 24)
        high_kw = max(float(ranked_kw[: self._high].sum()) / self._high, self._high_kw * fading, _TINY)
        self._high_kw, self._top_kw = high_kw, max(float(ranked_kw[0]), self._top_kw * fading, _TINY)
        usual_price = float(abs(price).sum()) / self._day + _TINY
        day_cost = float(abs(price) @ load_kw + self._fuel_price * forecast.fuel_kw.sum()) / self._day
        day_cost += daily_rate * self._top_kw / 24
        if not index:
            # One day says little of the season, so the first guess leans on days like these.
            usual = forecast.usual_peak_kw / self._top_kw if forecast.usual_peak_kw else 1.0
            self._cost_per_h = day_cost * min(max(usual, 0.5), 4.0) ** 0.7
        self._cost_per_h += (day_cost - self._cost_per_h) * self._interval_h / _COST_MEMORY_H
        per_k = COMFORT_WEIGHT * self._cost_per_h + _TINY

        worths, electric = self._worth(forecast, price, usual_price, per_k)
        worth, worth_1h, worth_4h, worth_12h = (2 * _squash(one / 2) for one in worths)
        rise_3h, rise_8h = (electric / usual_price * (self._rise_means @ price - price[0])).tolist()
        laxity = math.tanh(float(state.laxity_sum_h) / state.zones / 2)
        limit_kw = np.minimum(np.where(charged, self._ceiling_kw(), np.inf), self._cap_kw[day])
        room = min(max(float(limit_kw[0] - load_kw[0]) / high_kw, 0.0), 1.0)
        over_kw = load_kw - limit_kw
        excess_kw = [
            *(self._excess_means @ np.maximum(over_kw, 0.0)).tolist(),
            *(self._firm_means @ np.maximum(over_kw - forecast.band_kw, 0.0) * 4).tolist(),
        ]

        # What a kW less costs in each interval, from the highest down, beyond the energy that it saves.
        loss = per_k / forecast.area * forecast.working / (forecast.electric_kw_per_k + _TINY) - price
        bearable = self._days_per_peak(index, forecast.usual_peak_kw) * daily_rate / self._interval_h
        balance = min(int(np.maximum(loss, 0.0)[order].cumsum().searchsorted(bearable)), self._day - 1)
        floor_kw = float((charged_kw - forecast.band_kw)[order[: self._high]].sum()) / self._high
        usual = (
            math.tanh(2 * (forecast.usual_peak_kw / self._top_kw - 1)) / 2 if forecast.usual_peak_kw else 0.0
        )
        days_left = (self._intervals - index) / self._day
        return np.array(
            [
                worth,
                worth_1h,
                rebounding * worth_4h,
                rebounding * worth_12h,
                rebounding - 0.5,
                laxity,
                laxity * worth,
                laxity * _squash(rise_3h),
                laxity * _squash(rise_8h),
                *(room * math.tanh(5 * one / high_kw) for one in excess_kw),
                load_kw[0] / high_kw - 0.5,
                min(float(load_kw.sum()) / self._day / high_kw, 1.0) - 0.5,
                math.tanh(2 * max(ranked_kw[0] / high_kw - 1, 0.0)),
                max(min(floor_kw / high_kw, 1.5), 0.5) - 1,
                max(min(ranked_kw[balance] / high_kw, 1.5), 0.6) - 1,
                math.tanh(2 * (self._peak_kw / high_kw - 1)),
                usual * min(days_left / _GUIDED_DAYS, 1.0),
                math.tanh(daily_rate * high_kw / (8 * self._cost_per_h + _TINY)) - 0.5,
                5 * self._owed,
            ]
        )

    def decide(self, state: State, action: Floats) -> Budget:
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
        return Budget(
            self._ceiling_kw() if charged else np.inf, 1.0 if self._llf.must_store(state) else reach
        )

    def _days_per_peak(self, index: int, usual_peak_kw: float) -> float:
        """The days of demand charge that shaving today's peak is worth. The highest of the first n days is
        the billed peak with a chance in proportion to n, and less if days like these go higher.
        """
        days, left = 1 + index / self._day, (self._intervals - index) / self._day
        share = min(self._top_kw / usual_peak_kw, 1.0) if usual_peak_kw else 1.0
        return float(min(days, _DAYS_PER_PEAK) * share ** min(left, _GUIDED_DAYS))

    def _worth(
        self, forecast: Forecast, price: Floats, usual_price: float, per_k: float
    ) -> tuple[list[float], float]:
        """The four worths, and the share of them that is electricity."""
        area = float(forecast.working.sum()) / forecast.area + _TINY
        electric = float(forecast.electric_kw_per_k.sum()) / area
        fuel = float(forecast.fuel_kw_per_k.sum()) / area * self._fuel_price
        saving = (electric * price + fuel) / per_k
        # A rebound falls only where equipment is at work.
        later = self._worth_means @ (saving * forecast.working) / (float(forecast.working.max()) + _TINY)
        share = electric * usual_price / (electric * usual_price + fuel + _TINY)
        return [float(saving[0]), *later.tolist()], share

    def _means(self, hours: tuple[int, ...]) -> Floats:
        """Rows that take the mean over so many hours after the present interval."""
        spans = np.maximum(np.round(np.array(hours)[:, None] / self._interval_h), 1)
        ahead = np.arange(self._day)
        return ((ahead > 0) & (ahead <= spans)) / spans

    def _ceiling_kw(self) -> float:
        return max(CAP_AIM * self._peak_kw, self._aim_kw)


def _squash(ratio: float) -> float:
    """Leaves ordinary values nearly alone, and tames a price spike."""
    return 2 * math.tanh(ratio / 2)
