"""What a live site foresees: the stored schedules, and the best weather that there is.

That is a weather file if the client named one. Otherwise it is the client's forecast, and beyond that
yesterday's readings. Where nothing was read, the month's usual day stands in.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from laxcosim.control.site.forecasters import like_yesterday
from laxcosim.control.site.known_inputs import FORESEEN_DAYS, Conditions, KnownInputs, Window, conditions_of
from laxcosim.control.site.zone_models import site_meter
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import Timeline
from laxcosim.inputs.sun import sun_direction
from laxcosim.inputs.weather import Weather
from laxcosim.live.clock import Clock
from laxcosim.live.forecasts import Forecasts
from laxcosim.live.stored.file import Exported

# Conditions are laid out a week at a time, so memory does not grow with the period. The days before it let
# the weather's lag settle, and the days after it are the last step's future.
_WEEK_DAYS, _DAYS_BEFORE, _DAYS_AFTER = 7, 2, FORESEEN_DAYS
_WEATHER = ("outdoor_c", "solar_kw_m2")
# Without readings, the last one's distance from the usual outdoor temperature fades over this time.
_UNUSUAL_LASTS_H = 24.0


class LiveInputs:
    """Call `move_to` before each step. `window` then holds for that step, whatever the site calls it."""

    def __init__(
        self, exported: Exported, clock: Clock, weather: Weather | None, forecasts: Forecasts
    ) -> None:
        self._exported, self._clock, self._weather, self._forecasts = exported, clock, weather, forecasts
        weights = exported.zones.weights
        self._shares = np.bincount(exported.schedules.groups[0], weights) / weights.sum()
        # The present step, the week that is laid out, and that layout's first step.
        self._step = self._first = 0
        self._week: int | None = None
        # Outdoor temperature and sun in the steps before the present one, back to this time yesterday.
        self._past = np.empty((2, 0))
        self._conditions: Conditions
        self._known: KnownInputs

    def window(self, step: int, day: int = 0) -> Window:
        return self._known.window(self._step - self._first, day)

    def ahead(self, step: int) -> tuple[Window, int]:
        return self._known.ahead(self._step - self._first)

    def preferred_c(self, step: int) -> Floats:
        """2 × zones: the heating and cooling setpoints of the schedules, in any step."""
        clock, schedules = self._clock, self._exported.schedules
        if self._week is not None and 0 <= step - self._first < len(self._conditions.hour):
            return self._conditions.edges_c[schedules.groups[0], :, step - self._first].T * [[1.0], [-1.0]]
        day, within = divmod(step, clock.day_steps)
        return self._schedules(day, 1)[:2, within, schedules.groups[0]]

    def move_to(self, step: int, outdoor_c: float, solar_kw_m2: float) -> None:
        """Take the weather that was read as this step begins. NaN stands for no reading."""
        follows = step == self._step + 1 and self._past.size
        self._lay_out(step)
        if self._weather:
            return
        day = self._clock.day_steps
        if not follows:
            self._past = self._usual(np.arange(step - day - 2, step - 1))
        usual = self._usual(np.arange(step - 2, step))
        fading = np.exp(-self._clock.step_s / 3600 / _UNUSUAL_LASTS_H)
        guessed = usual[0, 1] + fading * (self._past[0, -1] - usual[0, 0]), usual[1, 1]
        foreseen = [self._forecasts.on(name, step - 1, 1).item() for name in _WEATHER]
        sources = np.array([(outdoor_c, solar_kw_m2), foreseen, guessed])
        latest = sources[np.isnan(sources).argmin(axis=0), [0, 1]]
        self._past = np.column_stack((self._past[:, 1:], latest))

    def state(self) -> dict[str, Any]:
        return {"step": self._step, "past": self._past}

    def restore(self, state: dict[str, Any]) -> None:
        self._past = np.array(state["past"], dtype=float)
        self._lay_out(state["step"])

    def _lay_out(self, step: int) -> None:
        clock, exported = self._clock, self._exported
        self._step, week = step, step // clock.day_steps // _WEEK_DAYS
        if week == self._week:
            return
        first, days = week * _WEEK_DAYS - _DAYS_BEFORE, _DAYS_BEFORE + _WEEK_DAYS + _DAYS_AFTER
        if clock.days:
            days = min(days, clock.days)
            first = min(max(first, 0), clock.days - days)
        timeline = clock.timeline(first, days)
        heating_c, cooling_c, occupancy = self._schedules(first, days)
        outdoor_c, solar_kw_m2 = (
            _read(self._weather, timeline) if self._weather else np.zeros((2, timeline.steps))
        )
        self._conditions = conditions_of(
            timeline,
            self._weather,
            heating_c=heating_c,
            cooling_c=cooling_c,
            occupancy=occupancy,
            outdoor_c=outdoor_c,
            solar_kw_m2=solar_kw_m2,
        )
        self._known = KnownInputs(
            self._conditions,
            clock.step_s,
            site_meter(exported.calibration),
            self._shares,
            exported.meter,
            None if self._weather else self._foresee,
        )
        self._week, self._first = week, first * clock.day_steps

    def _schedules(self, first: int, days: int) -> Floats:
        clock = self._clock
        dates = [(clock.date_of(day), clock.weekday_of(day)) for day in range(first, first + days)]
        return self._exported.schedules.on(dates, clock.calendar, clock.step_s)

    def _foresee(self, step: int, true: Conditions, day: int = 0) -> Conditions:
        past, steps = true._replace(outdoor_c=self._past[0], solar_kw_m2=self._past[1]), len(true.hour)
        guessed = like_yesterday(past, self._clock.step_s)(self._past.shape[1], true, day)
        sent = {name: self._forecasts.on(name, self._step + day * steps, steps) for name in _WEATHER}
        outdoor_c, solar_kw_m2 = (
            np.where(np.isnan(one), getattr(guessed, name), one) for name, one in sent.items()
        )
        return guessed._replace(outdoor_c=outdoor_c, solar_kw_m2=solar_kw_m2)

    def _usual(self, steps: np.ndarray) -> Floats:
        clock = self._clock
        month = clock.date_of(self._step // clock.day_steps).month
        hours = (steps + 0.5) * clock.step_s / 3600
        means = self._exported.schedules.usual_weather[:, month - 1]
        # Each hour's mean lies at its middle.
        before, share = np.divmod(hours - 0.5, 1.0)
        hour = before.astype(int)
        return means[:, hour % 24] * (1 - share) + means[:, (hour + 1) % 24] * share


def _read(weather: Weather, timeline: Timeline) -> tuple[Floats, Floats]:
    """As EnergyPlus does, the sun on level ground is made of its direct and diffuse parts."""
    time = timeline.standard
    clock_h = np.asarray(time.hour + time.minute / 60) + timeline.step_h
    up = np.maximum(sun_direction(weather, np.asarray(time.day_of_year), clock_h)[2], 0.0)
    # A record holds at the middle of its interval, and the engine takes the sun at the end of a shorter step.
    records = replace(timeline, step_s=3600 // weather.per_hour, daylight_saving=None)
    at_s = (np.arange(timeline.steps) + (1 if timeline.step_s < records.step_s else 0.5)) * timeline.step_s
    direct, diffuse = (
        np.interp(at_s, (np.arange(records.steps) + 0.5) * records.step_s, weather.series(name, records))
        for name in ("direct_normal_kw_m2", "diffuse_kw_m2")
    )
    return weather.series("outdoor_c", timeline), (direct * up + diffuse) * (up > 0)
