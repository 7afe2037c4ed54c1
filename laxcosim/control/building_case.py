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
from laxcosim.control.v0.known_inputs import KnownInputs
from laxcosim.control.v0.site import BuildingSite
from laxcosim.core.arrays import Floats
from laxcosim.core.billing import Rates
from laxcosim.core.clock import Period, Timeline
from laxcosim.core.metrics import deviation_k
from laxcosim.plants.base import Building, Plant, Reading, Setpoints, Zones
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
    """`baseline` is the uncontrolled run. Controllers get only `known` from it; scoring gets the rest."""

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

    @cached_property
    def grid(self) -> GridSignals:
        return GridSignals(self.timeline, self.rates, self.cap_kw)

    @property
    def interval(self) -> int:
        return self.grid.interval

    @cached_property
    def known(self) -> KnownInputs:
        return KnownInputs.of(
            self.building, self.zones, self.calibration, self.baseline, self.timeline, self.meter
        )

    @cached_property
    def site(self) -> BuildingSite:
        return BuildingSite(
            self.calibration,
            self.known,
            self.zones,
            band_k=self.band_k,
            interval=self.interval,
            meter=self.meter,
            takes_power=self.building.takes_power,
            holds_setpoints=self.building.holds_setpoints,
        )

    def loop(self, plant: Plant, watcher: Watcher | None = None, interval: int | None = None) -> Loop:
        return Loop(
            plant, self.site, interval=interval or self.interval, cap_kw=self.grid.aim_kw, watcher=watcher
        )

    def under(self, rates: Rates) -> Self:
        """The same case under other prices. Where it can, it shares the site, which is slow to build."""
        other = replace(self, rates=rates)
        if other.interval == self.interval:
            vars(other).update(known=self.known, site=self.site)
        return other

    def capped(self, cap_kw: Floats | None) -> Self:
        return replace(self, cap_kw=cap_kw)

    @property
    def outdoor_c(self) -> Floats:
        return np.asarray(self.baseline.outdoor_c)

    def metered_kw(self, trace: Trace) -> Floats:
        return np.asarray(trace.facility_kw if self.meter == "facility" else trace.hvac_kw)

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

    def predicted_relief_kw(self, steps: slice, length: int) -> Floats | None:
        """What the site expects to spare from now on, if it eases by the band for `length` of the `steps`.

        None where its model is the plant itself.
        """
        estimator, edges_c = self.site.estimator, self.known.edges_c[steps]
        eased_c = edges_c - self.band_k * (np.arange(len(edges_c)) < length)[:, None, None]
        usual, eased = (
            estimator.simulate(steps.start, estimator.nodes_c, one)[0] for one in (edges_c, eased_c)
        )
        return ((usual - eased) * self.known.electric(steps)).sum(axis=(1, 2))

    def carryover_kwh(self, trace: Trace) -> float | None:
        """Of the run that has just ended. None where the site keeps no model of its own."""
        return carryover_kwh(self.site.estimator, self.calibration.meter.fuel, self.baseline, trace)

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
