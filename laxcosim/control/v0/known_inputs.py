"""What a site may know in advance: its thermostat and occupancy schedules, and the coming weather.

It is taken from the uncontrolled run, whose temperatures and power stay out of it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from laxcosim.calibrate.exposure import exposed_step, exposures, humid_k
from laxcosim.calibrate.result import Calibration
from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.clock import DAY_S, Timeline
from laxcosim.core.rc import CONSTANT, OCCUPANCY, OUTDOOR, SOLAR
from laxcosim.core.schedule import in_use
from laxcosim.plants.base import Building, Zones
from laxcosim.plants.trace import Trace


@dataclass(frozen=True, eq=False)
class KnownInputs:
    """Arrays have one row per step, and a day's rows more, so that the last steps can look ahead too."""

    step_s: int
    # Steps × 2 × zones: the preferred range's lower edge, and minus its upper edge.
    edges_c: Floats
    in_use: Bools
    # The zones' share in use.
    use: Floats
    # Steps × 2: outdoor temperature and sun. Without a forecast, they are only yesterday's.
    weather: Floats
    has_forecast: bool
    # Each zone's exact step, and (steps × zones × nodes) what weather and occupancy add in it.
    carry: Floats
    drive: Floats
    pushes: Floats
    # Metered kW per kW of heating and of cooling: 2 × zones, and (steps × 2 × 1) the weather's factor on it.
    usual_electric: Floats
    lift: Floats
    # Metered load that ignores setpoints.
    base_kw: Floats

    def electric(self, steps: int | slice) -> Floats:
        return self.usual_electric * self.lift[steps]

    @classmethod
    def of(
        cls,
        building: Building,
        zones: Zones,
        calibration: Calibration,
        baseline: Trace,
        timeline: Timeline,
        meter: str,
    ) -> Self:
        day = DAY_S // timeline.step_s
        # The day after the last is taken to be like the last.
        rows = np.r_[: timeline.steps, timeline.steps - day : timeline.steps]
        weather = np.stack((baseline.outdoor_c, baseline.solar_kw_m2), axis=1)[rows]
        if not building.has_forecast:
            weather = weather[np.maximum(np.arange(len(rows)) - day, 0)]
        used = in_use(baseline.heating_c, baseline.cooling_c)
        occupancy = baseline.occupancy / np.maximum(calibration.occupancy_scale, 1e-9)

        carry, drive = exposed_step(calibration.model, calibration.exposure_gains, timeline.step_h)
        pushes = np.einsum("zni,ti->tzn", drive[..., OUTDOOR : SOLAR + 1], weather) + drive[..., CONSTANT]
        pushes += occupancy[rows, :, None] * drive[..., OCCUPANCY]
        # Zones that share their hours of use share their exposures, which for a year are large.
        for pattern in {column.tobytes(): column for column in used.T}.values():
            alike = (used == pattern[:, None]).all(axis=0)
            exposed = exposures(building.weather, timeline, pattern[:, None])[rows, 0]
            pushes[:, alike] += np.einsum("zni,ti->tzn", drive[alike, :, CONSTANT + 1 :], exposed)

        shares, mapping = zones.weights / zones.weights.sum(), calibration.meter
        outdoor_c, use = weather[:, 0], used[rows] @ shares
        humid = humid_k(building.weather, timeline)[rows]
        terms = mapping.load_terms(outdoor_c, humid, (occupancy @ shares)[rows], use)
        base_kw = mapping.load_kw(terms, np.asarray(timeline.wall.hour)[rows])
        if meter == "facility":
            base_kw += mapping.other_kw @ terms[:2]
        return cls(
            step_s=timeline.step_s,
            edges_c=np.stack((baseline.heating_c, -baseline.cooling_c), axis=1)[rows],
            in_use=used[rows],
            use=use,
            weather=weather,
            has_forecast=building.has_forecast,
            carry=carry,
            drive=drive,
            pushes=pushes,
            usual_electric=mapping.electric,
            lift=mapping.lift_factors(outdoor_c),
            base_kw=base_kw,
        )
