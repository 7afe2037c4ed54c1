"""One building over one period under one tariff: all that a controlled run and its scoring need."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.carryover import carryover_kwh
from laxcosim.control.loop import Loop, Watcher
from laxcosim.control.prices import GridSignals
from laxcosim.control.record import Record, Recording
from laxcosim.control.scoring import Figures, Outcome, Tally
from laxcosim.control.shift import Shift, Shifter, shifted, steps_ahead
from laxcosim.control.site.building import BuildingSite
from laxcosim.control.site.forecasters import like_yesterday, with_errors
from laxcosim.control.site.known_inputs import Conditions, KnownInputs, conditions_of, schedule_groups
from laxcosim.control.site.zone_models import run_zones, site_meter
from laxcosim.control.v0.adapter import V0Adapter
from laxcosim.control.v0.known_inputs import KnownInputs as V0Inputs
from laxcosim.control.v0.population_site import PopulationSite
from laxcosim.control.v0.site import V0Site
from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.billing import Rates
from laxcosim.core.clock import Period, Timeline
from laxcosim.core.metrics import deviation_k
from laxcosim.plants.base import Building, Plant, Reading, Setpoints, Zones, metered_kw
from laxcosim.plants.trace import Trace, record
from laxcosim.progress import Advance


def run_baseline(
    building: Building, plant: Plant, period: Period, advance: Advance | None = None
) -> tuple[Trace, Timeline]:
    """The uncontrolled run, and the period's steps on the wall clock that it kept."""
    baseline = record(plant, advance=advance)
    saving = np.asarray(baseline.daylight_saving) > 0
    timeline = Timeline(period, plant.step_s, building.utc_offset_h, saving, building.skips_leap_day)
    return baseline, timeline.under(building.daylight_saving)


@dataclass(frozen=True, eq=False)
class BuildingCase:
    """`baseline` is the uncontrolled run. Control gets only its `schedules`; scoring gets the rest."""

    building: Building
    zones: Zones
    timeline: Timeline
    baseline: Trace
    calibration: Calibration
    rates: Rates
    band_k: float = 1.5
    meter: str = "hvac"
    # One value per step, infinite where no cap applies.
    cap_kw: Floats | None = None
    hard_band: bool = False
    # The level of the errors in what the site foresees, and their seed.
    forecast_error: str = "none"
    seed: int = 0

    @cached_property
    def grid(self) -> GridSignals:
        return GridSignals(self.timeline, self.rates, self.cap_kw, self.hard_band)

    @property
    def interval(self) -> int:
        return self.grid.interval

    @cached_property
    def site(self) -> BuildingSite:
        group, conditions = self.schedules()
        shares = np.bincount(group, self.zones.weights) / self.zones.weights.sum()
        step_s, meter_map = self.timeline.step_s, site_meter(self.calibration)
        forecaster = None if self.building.has_forecast else like_yesterday(conditions, step_s)
        forecaster = with_errors(forecaster, self.forecast_error, self.seed, self.timeline)
        # Behind a slab or a radiator, no setpoint stands for a power as well as the power itself does.
        lags = self.calibration.model.nodes > 2
        return BuildingSite.of(
            self.calibration,
            self.zones,
            group,
            KnownInputs(conditions, step_s, meter_map, shares, self.meter, forecaster),
            self.timeline.step_h,
            band_k=self.band_k,
            meter=self.meter,
            takes_power=self.building.takes_power or (self.building.accepts_power and lags),
            holds_setpoints=self.building.holds_setpoints,
        )

    def schedules(self) -> tuple[Ints, Conditions]:
        """Each zone's group, and the schedules and weather: all that control takes from the baseline."""
        baseline = self.baseline
        occupancy = baseline.occupancy / np.maximum(self.calibration.occupancy_scale, 1e-9)
        group, first = schedule_groups(baseline.heating_c, baseline.cooling_c, occupancy)
        return group, conditions_of(
            self.timeline,
            self.building.weather,
            heating_c=baseline.heating_c[:, first],
            cooling_c=baseline.cooling_c[:, first],
            occupancy=occupancy[:, first],
            outdoor_c=np.asarray(baseline.outdoor_c),
            solar_kw_m2=np.asarray(baseline.solar_kw_m2),
        )

    @cached_property
    def v0_site(self) -> V0Adapter:
        return V0Adapter(self.first_release_site(), self.site, self.timeline.step_s, self.interval)

    def first_release_site(self) -> V0Site | PopulationSite:
        building, calibration = self.building, self.calibration
        return V0Site(
            calibration,
            V0Inputs.of(building, self.zones, calibration, self.baseline, self.timeline, self.meter),
            self.zones,
            band_k=self.band_k,
            interval=self.interval,
            meter=self.meter,
            takes_power=building.takes_power,
            holds_setpoints=building.holds_setpoints,
        )

    def loop(
        self, plant: Plant, watcher: Watcher | None = None, interval: int | None = None, v0: bool = False
    ) -> Loop:
        return Loop(
            plant,
            self.v0_site if v0 else self.site,
            interval=interval or self.interval,
            window=self.interval,
            cap_kw=self.grid.aim_kw,
            hard_band=self.hard_band,
            watcher=watcher,
        )

    def under(self, rates: Rates) -> Self:
        """The same case under other prices. It shares the sites, which are slow to build."""
        other = replace(self, rates=rates)
        vars(other)["site"] = self.site
        if other.interval == self.interval and "v0_site" in vars(self):
            vars(other)["v0_site"] = self.v0_site
        return other

    def capped(self, cap_kw: Floats | None, hard_band: bool | None = None) -> Self:
        return replace(self, cap_kw=cap_kw, hard_band=self.hard_band if hard_band is None else hard_band)

    @property
    def outdoor_c(self) -> Floats:
        return np.asarray(self.baseline.outdoor_c)

    def metered_kw(self, trace: Trace) -> Floats:
        return np.asarray(metered_kw(trace, self.meter))

    def deviations_k(self, trace: Trace) -> Floats:
        return deviation_k(trace.temperature_c, self.baseline.heating_c, self.baseline.cooling_c)

    def preferred_c(self, steps: int | slice) -> tuple[Floats, Floats]:
        return self.baseline.heating_c[steps], self.baseline.cooling_c[steps]

    def eased(self, step: int, offset_k: float) -> Setpoints:
        return self.shifted(step, Shift(beyond_k=offset_k))

    def shifted(self, step: int, shift: Shift) -> Setpoints:
        step_h = self.timeline.step_h
        ahead_c = self.preferred_c(slice(step, step + steps_ahead(shift, step_h)))
        return shifted(shift, *ahead_c, step_h, self.band_k, self.zones.gap_k)

    def trial(self, plant: Plant, shifter: Shifter) -> Outcome:
        tally, reading = self.tally(), plant.reset()
        for step in range(plant.steps):
            reading = plant.step(self.shifted(step, shifter(step, float(self.metered_kw(reading)))))
            tally.add(step, reading)
        return tally.outcome()

    def strayed_k(self, step: int, reading: Reading) -> float:
        weights = self.zones.weights
        return float(deviation_k(reading.temperature_c, *self.preferred_c(step)) @ weights / weights.sum())

    def predicted_relief_kw(self, steps: slice, eased_k: Floats) -> Floats | None:
        """What the site expects to spare in these steps, which start now, if its setpoints are eased.

        `eased_k` is the first steps × 2 × zones. None where the site's model is the plant itself.
        """
        estimator, window = self.site.estimator, self.site.window
        models, (group, first) = (
            estimator.models,
            schedule_groups(estimator.models.group[None], *eased_k),
        )
        own = {name: getattr(window, name)[models.group[first]] for name in ("edges_c", "inputs", "in_use")}
        own["edges_c"][..., : len(eased_k)] -= eased_k[..., first].T
        usual_kw, eased_kw = (
            run_zones(*one, estimator.nodes_c.copy(), estimator.error_k)[0]
            for one in ((models, window), (models._replace(group=group), window._replace(**own)))
        )
        return (usual_kw - eased_kw)[: steps.stop - steps.start]

    def carryover_kwh(self, trace: Trace) -> float | None:
        """Of the run that has just ended. None where its zones are too many to be kept."""
        return carryover_kwh(self.site, self.baseline, trace)

    def tally(self) -> Tally:
        return Tally(self.timeline, self.zones.weights, self.preferred_c, self.band_k, self.meter)

    def recording(self, plant: Plant) -> tuple[Watcher, Callable[[], Record]]:
        recording = Recording(self.tally(), self.site.laxity_h, self.baseline.temperature_c.shape[1])
        return recording.watch, recording.record

    @cached_property
    def usual(self) -> Outcome:
        return self._outcome(self.baseline)

    def figures(self, trace: Trace) -> Figures:
        return self._outcome(trace).figures(self.rates)

    def _outcome(self, trace: Trace) -> Outcome:
        tally = self.tally()
        tally.add(slice(None), trace)
        return tally.outcome()
