"""One building over one period under one tariff: all that a controlled run and its scoring need."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.foresight import Foresight
from laxcosim.control.loop import Loop, Watcher
from laxcosim.control.site import BuildingSite
from laxcosim.control.terms import CAP_AIM, Terms
from laxcosim.core.arrays import Floats
from laxcosim.core.billing import Rates
from laxcosim.core.clock import Period, Timeline
from laxcosim.core.metrics import comfort, deviation_k
from laxcosim.plants.base import Building, Plant, Zones
from laxcosim.plants.trace import Trace, record
from laxcosim.progress import Advance


class Figures(NamedTuple):
    cost: float
    electricity_kwh: float
    fuel_kwh: float
    peak_kw: float
    atd_k: float
    discomfort_kh: float
    worst_zone_kh: float


def run_baseline(
    building: Building, plant: Plant, period: Period, advance: Advance | None = None
) -> tuple[Trace, Timeline]:
    """The uncontrolled run, and the period's steps on the wall clock that it kept."""
    baseline = record(plant, advance=advance)
    return baseline, Timeline(
        period, plant.step_s, building.utc_offset_h, np.asarray(baseline.daylight_saving) > 0
    )


@dataclass(frozen=True, eq=False)
class Case:
    """`baseline` is the uncontrolled run. Controllers get only `foresight` from it; scoring gets the rest."""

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
    def terms(self) -> Terms:
        return Terms(self.timeline, self.rates, self.cap_kw)

    @property
    def interval(self) -> int:
        return self.terms.interval

    @cached_property
    def foresight(self) -> Foresight:
        return Foresight.of(
            self.building, self.zones, self.calibration, self.baseline, self.timeline, self.meter
        )

    @cached_property
    def site(self) -> BuildingSite:
        return BuildingSite(
            self.calibration,
            self.foresight,
            self.zones,
            band_k=self.band_k,
            interval=self.interval,
            meter=self.meter,
            takes_power=self.building.takes_power,
        )

    def loop(self, plant: Plant, watcher: Watcher | None = None, interval: int | None = None) -> Loop:
        aim_kw = None if self.cap_kw is None else CAP_AIM * self.cap_kw
        return Loop(plant, self.site, interval=interval or self.interval, cap_kw=aim_kw, watcher=watcher)

    def under(self, rates: Rates) -> "Case":
        """The same case under other prices. Where it can, it shares the site, which is slow to build."""
        other = replace(self, rates=rates)
        if other.interval == self.interval:
            vars(other).update(foresight=self.foresight, site=self.site)
        return other

    def metered_kw(self, trace: Trace) -> Floats:
        return np.asarray(trace.facility_kw if self.meter == "facility" else trace.hvac_kw)

    def deviations_k(self, trace: Trace) -> Floats:
        return deviation_k(trace.temperature_c, self.baseline.heating_c, self.baseline.cooling_c)

    def figures(self, trace: Trace) -> Figures:
        step_h, metered_kw = self.timeline.step_h, self.metered_kw(trace)
        return Figures(
            self.rates.bill(metered_kw, trace.fuel_kw).total,
            float(metered_kw.sum()) * step_h,
            float(np.sum(trace.fuel_kw)) * step_h,
            self.rates.peak_kw(metered_kw),
            *comfort(self.deviations_k(trace), self.zones.weights, self.band_k, step_h),
        )
