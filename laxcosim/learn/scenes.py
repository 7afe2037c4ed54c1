"""Builds the scenes that training plays."""

from collections.abc import Callable
from functools import partial

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.case import Case, run_baseline
from laxcosim.control.subject import Subject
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
    """Run a building's baseline, and make the scene of it."""
    baseline, timeline = run_baseline(building, plant, period)
    rates = (tariff or any_rates)(timeline)
    case = Case(building, plant.zones, timeline, baseline, calibration, rates, band_k, meter)
    return scene_of(case, plant, own_tariff=tariff is not None)


def any_rates(timeline: Timeline) -> Rates:
    return draw_rates(timeline, np.random.default_rng(0))


def scene_of(case: Subject, plant: Plant, *, own_tariff: bool) -> Scene:
    """Episodes draw variations of the case's own tariff, or else tariffs of all kinds."""
    terms = case.terms
    tariffs = partial(vary_rates, terms.rates) if own_tariff else partial(draw_rates, terms.timeline)
    return Scene(case, plant, tariffs)
