"""Builds the scenes that training plays."""

from collections.abc import Callable
from functools import partial

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.case import Case, run_baseline
from laxcosim.core.billing import Rates
from laxcosim.core.clock import Period, Timeline
from laxcosim.learn.building_task import Scene
from laxcosim.learn.tariffs import draw_rates, vary_rates
from laxcosim.plants.base import Building, Plant


def make_scene(
    building: Building,
    plant: Plant,
    period: Period,
    calibration: Calibration,
    *,
    tariff: Callable[[Timeline], Rates] | None = None,
    band_k: float = 1.5,
    meter: str = "hvac",
) -> Scene:
    """Run the baseline. Episodes then draw variations of `tariff`, or without one, tariffs of all kinds."""
    baseline, timeline = run_baseline(building, plant, period)
    rates = tariff(timeline) if tariff else draw_rates(timeline, np.random.default_rng(0))
    case = Case(building, plant.zones, timeline, baseline, calibration, rates, band_k, meter)
    return Scene(case, plant, partial(vary_rates, rates) if tariff else partial(draw_rates, timeline))
