"""What a site may know in advance: its thermostat and occupancy schedules, and the coming weather.

It is taken from the uncontrolled run, whose temperatures and power stay out of it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from laxcosim.calibrate.exposure import exposures, humid_k
from laxcosim.calibrate.result import Calibration
from laxcosim.calibrate.zone_fit import model_inputs
from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.clock import DAY_S, Timeline
from laxcosim.core.rc import HEAT, OCCUPANCY, OUTDOOR, SOLAR
from laxcosim.core.schedule import in_use
from laxcosim.plants.base import Building, Zones
from laxcosim.plants.trace import Trace


@dataclass(frozen=True, eq=False)
class Foresight:
    """Arrays have one row per step, and a day's rows more, so that the last steps can look ahead too."""

    step_s: int
    # Steps × 2 × zones: the preferred range's lower edge, and minus its upper edge.
    edges_c: Floats
    in_use: Bools
    # Steps × zones × the model's inputs, with no heat.
    inputs: Floats
    # The zones' share in use.
    use: Floats
    # Steps × 2 × zones: metered kW per kW of heating and of cooling.
    electric: Floats
    # Metered load that ignores setpoints.
    base_kw: Floats
    # False where the weather here is only yesterday's.
    has_forecast: bool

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
        used = in_use(baseline.heating_c, baseline.cooling_c)
        inputs = model_inputs(
            baseline, calibration.occupancy_scale, exposures(building.weather, timeline, used)
        )
        inputs[..., HEAT] = 0.0
        # The day after the last is taken to be like the last.
        rows = np.r_[: timeline.steps, timeline.steps - day : timeline.steps]
        inputs, used = inputs[rows], used[rows]
        if not building.has_forecast:
            weather = inputs[..., OUTDOOR : SOLAR + 1]
            weather[:] = weather[np.maximum(np.arange(len(rows)) - day, 0)]
        shares, mapping = zones.weights / zones.weights.sum(), calibration.meter
        outdoor_c, use = inputs[:, 0, OUTDOOR], used @ shares
        terms = mapping.load_terms(
            outdoor_c, humid_k(building.weather, timeline)[rows], inputs[..., OCCUPANCY] @ shares, use
        )
        base_kw = np.concatenate((mapping.base_kw, mapping.use_kw)) @ terms
        if meter == "facility":
            base_kw += mapping.other_kw @ terms[:2]
        edges_c = np.stack((baseline.heating_c, -baseline.cooling_c), axis=1)[rows]
        electric = mapping.electric * mapping.lift_factors(outdoor_c)
        return cls(timeline.step_s, edges_c, used, inputs, use, electric, base_kw, building.has_forecast)
