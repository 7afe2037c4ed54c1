"""One live loop: the site, the aggregator and the controller of `run`, stepped by a client's readings."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from laxcosim.control.loop import share_out
from laxcosim.control.site.building import BuildingSite
from laxcosim.core.arrays import Floats
from laxcosim.inputs.weather import Weather
from laxcosim.live.budgets import Budgets
from laxcosim.live.clock import Clock
from laxcosim.live.forecasts import Forecasts
from laxcosim.live.heat import inferred_heat_kw
from laxcosim.live.known import LiveInputs
from laxcosim.live.readings import Sample, without_jumps
from laxcosim.live.stored.file import Exported
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Reading, Setpoints

# Steps that were missed for up to this long are filled in. A longer gap is a jump of the clock.
_LONGEST_GAP_S = 3600
_ABSENT_C = np.array([[NO_HEATING_C], [NO_COOLING_C]])
_NO_PRICE = (
    "The exported prices do not cover this time, so their mean day stands in. Send prices in the forecast, "
    "or export again with newer ones."
)


class Answer(NamedTuple):
    """What holds for one step."""

    step: int
    # 2 × zones: heating, then cooling. NaN where a zone lacks that side.
    setpoints_c: Floats
    budget_kw: float
    laxity_h: Floats
    # By zone number: why it is left to its own thermostat. Its setpoints are then its schedule's.
    released: dict[int, str]
    warnings: list[str]


class Session:
    def __init__(self, exported: Exported, clock: Clock, weather: Weather | None) -> None:
        self.clock, self._exported, self._count = clock, exported, len(exported.zones.names)
        self._forecasts = Forecasts(clock)
        self._inputs = LiveInputs(exported, clock, weather, self._forecasts)
        self._site = BuildingSite.of(
            exported.calibration,
            exported.zones,
            exported.schedules.groups[0],
            self._inputs,
            clock.step_s / 3600,
            meter=exported.meter,
            band_k=exported.band_k,
            holds_setpoints=exported.holds_setpoints,
        )
        self._budgets: Budgets | None = None
        # The latest step that was controlled, and how many the site has taken since it began.
        self.latest: Answer | None = None
        self._taken = 0
        # The step of a reading whose time did not follow on, until the next one confirms it or not.
        self._jumped_to: int | None = None
        # What the site was last told, and the last temperatures that were really read.
        self._power_kw, self._told_c = 0.0, np.full(self._count, np.nan)
        self._trusted_c = np.full(self._count, np.nan)

    def answer(self, moment: datetime, sample: Sample, forecast: Any) -> Answer:
        latest, clock, jumped_to = self.latest, self.clock, self._jumped_to
        step = clock.step_of(moment, latest.step + 1 if latest else 0)
        if not clock.covers(step):
            return self._all_released(step, sample, "the time lies outside the days that were started")
        most = max(_LONGEST_GAP_S // clock.step_s, 1) + 1
        follows = latest is not None and 0 <= step - latest.step <= most
        if latest and not follows and (jumped_to is None or not 0 < step - jumped_to <= most):
            # One wrong time must not cost the state, so only a second reading moves the clock.
            self._jumped_to, since = step, clock.time_of(latest.step).isoformat(timespec="minutes")
            cause = "the reading is stale: it is older than" if step < latest.step else "time has leapt since"
            return self._all_released(step, sample, f"{cause} the last one, of {since}")
        self._jumped_to, is_repeat = None, latest is not None and step == latest.step
        preferred_c = self._inputs.preferred_c(step)
        sample = without_jumps(sample, self._trusted_c, *preferred_c)
        if forecast is not None:
            changed, warnings = self._forecasts.take(forecast, step, step + is_repeat)
            sample.warnings.extend(warnings)
            if self._budgets and changed & {"price", "cap_kw"}:
                self._budgets.reprice()
        if latest and is_repeat:
            setpoints_c = _with_released(latest.setpoints_c, preferred_c, sample.faults)
            released = latest.released | sample.faults
            return latest._replace(setpoints_c=setpoints_c, released=released, warnings=sample.warnings)
        if latest and follows:
            self._fill_in(latest, step, sample)
        self.latest = self._take(step, sample, preferred_c, latest if follows else None)
        return self.latest

    def state(self) -> dict[str, Any]:
        """All that readings have changed. It holds arrays."""
        own = self._taken, self._jumped_to, self._power_kw, self._told_c, self._trusted_c
        if not (self.latest and self._budgets):
            return {"own": own}
        return {
            "own": own,
            "latest": self.latest._replace(released=list(self.latest.released.items())),  # type: ignore[arg-type]
            "forecasts": self._forecasts.state(),
            "inputs": self._inputs.state(),
            "site": self._site.state(),
            "budgets": self._budgets.state(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Go back to a `state`, whose arrays may have become lists."""
        self._taken, self._jumped_to, self._power_kw, *temperatures_c = state["own"]
        self._told_c, self._trusted_c = np.array(temperatures_c, dtype=float)
        if "latest" in state:
            step, setpoints_c, budget_kw, laxity_h, released, warnings = state["latest"]
            self.latest = Answer(
                step, np.array(setpoints_c), budget_kw, np.array(laxity_h), dict(released), warnings
            )
            self._forecasts.restore(state["forecasts"])
            self._inputs.restore(state["inputs"])
            self._site.restore(state["site"])
            self._budgets = Budgets(self._exported, self.clock, self._forecasts, step)
            self._budgets.restore(state["budgets"])

    def _fill_in(self, latest: Answer, step: int, sample: Sample) -> None:
        """Take the steps that were missed, on a straight line to the new reading."""
        for missed in range(latest.step + 1, step):
            between_c = self._told_c + (sample.temperature_c - self._told_c) / (step - missed + 1)
            guess = sample._replace(temperature_c=between_c)
            self._take(missed, guess, self._inputs.preferred_c(missed), latest)

    def _take(self, step: int, sample: Sample, preferred_c: Floats, before: Answer | None) -> Answer:
        """One step of the loop. `before` is the answer that was in force, or None to begin afresh."""
        site = self._site
        reading = self._reading(sample, preferred_c, before)
        self._taken = self._taken + 1 if before else 0
        self._inputs.move_to(step, sample.outdoor_c, sample.solar_kw_m2)
        site.observe(self._taken, reading)
        self._budgets = self._budgets or Budgets(self._exported, self.clock, self._forecasts, step)
        budget, cap = self._budgets.decide(site, step, site.metered_kw(reading), resumed=not before)
        budget_kw, command = share_out(site, budget, budget.power_kw, cap)
        band_k, faults = self._exported.band_k, sample.faults
        if not isinstance(command, Setpoints):
            command = Setpoints(*preferred_c)
            faults = dict.fromkeys(range(self._count), "commands did the opposite of what was meant") | faults
        setpoints_c = np.minimum(np.maximum(command, preferred_c[0] - band_k), preferred_c[1] + band_k)
        if (lost := np.isnan(setpoints_c)).any():
            faults = dict.fromkeys(np.flatnonzero(lost.any(axis=0)).tolist(), "its model has failed") | faults
        warnings = sample.warnings + [_NO_PRICE] * self._budgets.lacks_price
        warnings += site.supervisor.warnings(self._exported.zones.names)
        setpoints_c = _with_released(setpoints_c, preferred_c, faults)
        return Answer(step, setpoints_c, float(budget_kw), site.laxity_h().copy(), faults, warnings)

    def _reading(self, sample: Sample, preferred_c: Floats, before: Answer | None) -> Reading:
        """The sample, with the likeliest value in place of each that it lacks."""
        temperature_c, heat_kw = sample.temperature_c, sample.heat_kw
        if sample.faults:
            # Its own thermostat holds a zone that is not read.
            held_c = np.fmin(np.fmax(self._told_c, preferred_c[0]), preferred_c[1])
            held_c = np.where(held_c > NO_HEATING_C, held_c, preferred_c[1])
            self._trusted_c = np.where(np.isnan(temperature_c), self._trusted_c, temperature_c)
            temperature_c = np.where(np.isnan(temperature_c), held_c, temperature_c)
        else:
            self._trusted_c = temperature_c
        self._told_c = temperature_c
        power_kw = self._power_kw = self._power_kw if np.isnan(sample.power_kw) else sample.power_kw
        in_force_c = np.array((sample.heating_c, sample.cooling_c))
        if (unread := np.isnan(in_force_c)).any():
            sent_c = before.setpoints_c if before else preferred_c
            in_force_c = np.where(unread, np.where(np.isnan(sent_c), _ABSENT_C, sent_c), in_force_c)
        if before and (unread := np.isnan(heat_kw)).any():
            inferred_kw = inferred_heat_kw(self._site, temperature_c, in_force_c[0], in_force_c[1], power_kw)
            heat_kw = np.where(unread, inferred_kw, heat_kw)
        bought_kw = max(power_kw, 0.0)
        return Reading(
            temperature_c,
            heat_kw if before else np.zeros(self._count),
            heating_c=in_force_c[0],
            cooling_c=in_force_c[1],
            occupancy=np.zeros(self._count),
            hvac_kw=bought_kw,
            facility_kw=bought_kw,
            fuel_kw=0.0,
            outdoor_c=sample.outdoor_c,
            solar_kw_m2=sample.solar_kw_m2,
            exported_kw=bought_kw - power_kw,
        )

    def _all_released(self, step: int, sample: Sample, cause: str) -> Answer:
        # Of a stale reading, the time says nothing about now.
        now = self.latest.step + 1 if self.latest else step
        preferred_c, faults = (
            self._inputs.preferred_c(max(step, now)),
            dict.fromkeys(range(self._count), cause),
        )
        setpoints_c = _with_released(preferred_c, preferred_c, faults)
        return Answer(step, setpoints_c, np.nan, np.full(self._count, np.nan), faults, sample.warnings)


def _with_released(setpoints_c: Floats, preferred_c: Floats, faults: dict[int, str]) -> Floats:
    setpoints_c = setpoints_c.copy()
    if faults:
        setpoints_c[:, list(faults)] = preferred_c[:, list(faults)]
    setpoints_c[preferred_c == _ABSENT_C] = np.nan
    return setpoints_c
