"""What a policy sees of a building and its tariff, and what its action means.

Everything is a ratio to the building's own load and the tariff's own prices, so one policy serves any
building. The action's first number is the budget's reach. Its second sets the budget's power: a ceiling
near the coming day's high load, but never under the peak that the bill already holds.
"""

import math

import numpy as np

from laxcosim.control.llf import Llf
from laxcosim.control.messages import Budget, State
from laxcosim.control.peaks import Peaks
from laxcosim.control.terms import CAP_AIM, Terms
from laxcosim.core.arrays import Floats

NAME = "building-1"
OBSERVATIONS = (
    "price",
    "price_rise_1h",
    "price_rise_3h",
    "price_rise_8h",
    "saving_per_kelvin",
    "rebound",
    "working_share",
    "load",
    "excess_1h",
    "excess_4h",
    "excess_10h",
    "demand_charge",
    "peak_so_far",
    "spike",
    "balance",
    "floor",
    "usual_peak",
    "laxity",
    "laxity_x_rise_3h",
    "laxity_x_rise_8h",
)
SIZES = (len(OBSERVATIONS), 2)

# The high load is the mean of the coming day's highest hours, and is remembered from day to day.
_HIGH_LOAD_H = 4
_MEMORY_PER_DAY = 0.95
_COST_MEMORY_H = 72
# The ceiling lies within this share of the high load.
_CEILING_RANGE = 0.5
_CEILING_LAG_H = 3.0
# For the balance: a share of the cost that a kelvin of ATD is worth, and how rarely a day nears the peak.
_USUAL_WEIGHT = 0.3
_DAYS_PER_PEAK = 2.5
# A slow building could stay at the edge of its band for days. So as the share of the band used over about
# a day grows between these two, shedding fades out and the ceiling lifts.
_FATIGUE = (0.18, 0.36)
_FATIGUE_H = 24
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
        self._spans = [max(round(hours / terms.interval_h), 1) for hours in (1, 3, 8, 4, 10, _HIGH_LOAD_H)]
        self._high_kw = self._top_kw = self._cost_per_h = self._peak_kw = 0.0
        self._aim_kw, self._band_used = math.inf, 0.0

    def observe(self, state: State) -> Floats:
        assert state.forecast
        index = state.step // self._interval
        hour, three, eight, four, ten, high = self._spans
        load_kw, fuel_kw, kw_per_k, fuel_per_k, working, band_kw, area, _, usual_kw = state.forecast
        working = working / area
        day = slice(index, index + len(load_kw))
        price, demand_rate = self._price[day], self.peaks.rate[day]
        if index:
            self.peaks.add(index - 1, state.metered_kw)
        self._peak_kw = self.peaks.paid_kw(day)

        charged_kw = load_kw * (demand_rate > 0) if demand_rate.any() else load_kw
        order = (-charged_kw).argsort()
        ranked_kw = charged_kw[order]
        fading = _MEMORY_PER_DAY ** (self._interval_h / 24)
        high_kw = self._high_kw = max(float(ranked_kw[:high].sum()) / high, self._high_kw * fading, _TINY)
        self._top_kw = max(float(ranked_kw[0]), self._top_kw * fading, _TINY)
        day_cost = float(abs(price) @ load_kw + self._fuel_price * fuel_kw.sum()) / len(price)
        self._cost_per_h += (day_cost - self._cost_per_h) * max(
            1 / (index + 1), self._interval_h / _COST_MEMORY_H
        )
        cost_per_h = self._cost_per_h + _TINY

        # Prices count as far as they are paid: those of electricity mean little to a gas-heated building.
        saving = kw_per_k * price + fuel_per_k * self._fuel_price
        usual_price = float(abs(price).sum()) / len(price) + _TINY
        electric = float(kw_per_k.sum()) * usual_price
        electric /= electric + float(fuel_per_k.sum()) * self._fuel_price + _TINY
        ahead = price[1 : eight + 1].cumsum()
        rises = [
            _squash(electric * (ahead[n - 1] / n - price[0]) / usual_price) for n in (hour, three, eight)
        ]
        now, soon = float(saving[0]), float(saving[1 : three + 1].sum()) / three

        limit_kw = np.minimum(np.where(demand_rate > 0, self._ceiling_kw(), np.inf), self._cap_kw[day])
        excess = np.maximum(load_kw[: ten + 1] - limit_kw[: ten + 1], 0.0).cumsum() / high_kw
        # The ceiling at which, by the forecast, a kW less costs as much comfort as it saves on the bill.
        daily_rate = float(demand_rate.max()) / self._billed_days
        loss = np.maximum(_USUAL_WEIGHT * cost_per_h * working / (kw_per_k + _TINY) - price, 0.0)[order]
        balance = min(
            int(loss.cumsum().searchsorted(_DAYS_PER_PEAK * daily_rate / self._interval_h)), len(loss) - 1
        )
        floor_kw = float(np.maximum(charged_kw - band_kw, 0.0)[order[:high]].sum()) / high
        usual = math.tanh(usual_kw / self._top_kw - 1) if usual_kw else 0.0
        laxity = math.tanh(float(state.laxity_sum_h) / state.zones / 2)
        return np.array(
            [
                _squash(electric * (price[0] / usual_price - 1)),
                *rises,
                _squash(math.log(max(now / (working[0] + 0.01) / cost_per_h, 0.02)) / 2),
                (soon - now) / (abs(soon) + abs(now) + _TINY),
                working[0] - 0.5,
                load_kw[0] / high_kw - 0.5,
                *(math.tanh(10 * excess[n] / (n + 1)) for n in (hour, four, ten)),
                math.tanh(daily_rate * high_kw / (8 * cost_per_h)) - 0.5,
                math.tanh(2 * (self._peak_kw / high_kw - 1)),
                math.tanh(2 * max(ranked_kw[0] / high_kw - 1, 0.0)),
                max(min(ranked_kw[balance] / high_kw, 1.5), 0.6) - 1,
                max(min(floor_kw / high_kw, 1.5), 0.5) - 1,
                usual * min((self._intervals - index) * self._interval_h / _DAYS_PER_PEAK / 24, 1.0),
                laxity,
                laxity * rises[1],
                laxity * rises[2],
            ]
        )

    def decide(self, state: State, action: Floats) -> Budget:
        assert state.forecast
        reach, ceiling = action.tolist()
        self._band_used += (
            (state.forecast.eased / state.forecast.area - self._band_used) * self._interval_h / _FATIGUE_H
        )
        tired = min(max((self._band_used - _FATIGUE[0]) / (_FATIGUE[1] - _FATIGUE[0]), 0.0), 1.0)
        reach = max(reach, (1 - tired) * reach)
        wanted_kw = (1 + _CEILING_RANGE * (ceiling + tired * (1 - ceiling))) * self._high_kw
        # A peak can't be taken back, so the ceiling does not follow every wobble of the forecast.
        kept = math.exp(-self._interval_h / _CEILING_LAG_H)
        self._aim_kw = kept * self._aim_kw + (1 - kept) * wanted_kw if state.step else wanted_kw
        charged = self.peaks.rate[state.step // self._interval] > 0
        # The user's cap is not the policy's to weigh.
        return Budget(
            self._ceiling_kw() if charged else np.inf, 1.0 if self._llf.must_store(state) else reach
        )

    def _ceiling_kw(self) -> float:
        return max(CAP_AIM * self._peak_kw, self._aim_kw)


def _squash(ratio: float) -> float:
    """Leaves ordinary values nearly alone, and tames a price spike."""
    return 2 * math.tanh(ratio / 2)
