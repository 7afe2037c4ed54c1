"""Builds the scenes that training plays."""

from collections.abc import Callable
from functools import partial

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.building_case import BuildingCase, run_baseline
from laxcosim.control.case import Case
from laxcosim.core.billing import Rates
from laxcosim.core.clock import Period, Timeline
from laxcosim.learn.building_task import TrainingCase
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
) -> TrainingCase:
    """Run a building's baseline, and make the scene of it."""
    baseline, timeline = run_baseline(building, plant, period)
    rates = (tariff or any_rates)(timeline)
    case = BuildingCase(building, plant.zones, timeline, baseline, calibration, rates, band_k, meter)
    return scene_of(case, plant, own_tariff=tariff is not None)


def any_rates(timeline: Timeline) -> Rates:
    return draw_rates(timeline, np.random.default_rng(0))


def scene_of(case: Case, plant: Plant, *, own_tariff: bool) -> TrainingCase:
    """Episodes draw variations of the case's own tariff, or else tariffs of all kinds."""
    grid = case.grid
    tariffs = partial(vary_rates, grid.rates) if own_tariff else partial(draw_rates, grid.timeline)
    return TrainingCase(case, plant, tariffs)
