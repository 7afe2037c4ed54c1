"""A quick building whose true physics is known, and the ways that tests run things."""

import subprocess
import sys
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np

from laxcosim.calibrate.from_model.identify import identify
from laxcosim.control.building_case import BuildingCase, run_baseline
from laxcosim.control.record import run_controller
from laxcosim.core.clock import Period, Timeline
from laxcosim.core.rc import RcModel
from laxcosim.inputs.tariff import read_tariff
from laxcosim.plants.base import Building, Zones
from laxcosim.plants.rc import Conditions, Equipment, RcPlant

ROOT = Path(__file__).resolve().parents[1]
OFFICE = ROOT / "examples" / "office.idf"
WEEK = Period(date(2017, 2, 6), 7)
TRUE_MODEL = RcModel(
    a_per_h=np.array([0.25, 0.15, 0.35]),
    b_k_per_kwh=np.array([2.0, 1.0, 3.0]),
    air_mass_per_h=np.array([3.0, 2.0, 4.0]),
    mass_air_per_h=0.08,
    mass_outdoor_per_h=0.005,
    air_gains=np.array([2.0, 1.5, 0.0]),
)
TRUE_COP = 2.5


class ColdOffice(Building):
    """Three heated zones with night setback, and `other_kw` of load that ignores setpoints."""

    name, files = "cold office", ()

    def __init__(self, other_kw=20.0, takes_power=False):
        self.warnings, self.other_kw, self.takes_power = [], other_kw, takes_power

    @property
    def own_period(self):
        return WEEK

    def check_period(self, period):
        pass

    def plant(self, period, outputs=None):
        time = Timeline(period, 900).standard
        hour, day = np.asarray(time.hour + time.minute / 60), np.asarray(time.day_of_year)
        working = ((hour >= 7) & (hour < 19) & np.asarray(time.day_of_week < 5))[:, None] * np.ones(3)
        conditions = Conditions(
            outdoor_c=3 * np.sin(day) - 4 * np.cos(2 * np.pi * (hour - 3) / 24),
            solar_kw_m2=np.maximum(np.sin(np.pi * (hour - 8) / 8), 0)
            * (hour > 8)
            * (hour < 16)
            * (day % 3)
            / 6,
            occupancy=working,
            heating_c=16 + 5 * working,
            cooling_c=29 - 3 * working,
            other_kw=self.other_kw,
        )
        equipment = Equipment(np.array([12.0, 16.0, 10.0]), 5.0, TRUE_COP, TRUE_COP)
        zones = Zones(("north", "core", "south"), np.array([60.0, 120.0, 50.0]))
        return RcPlant(TRUE_MODEL, conditions, step_s=900, initial_c=17.0, equipment=equipment, zones=zones)


@cache
def identified():
    return identify(ColdOffice(), WEEK)


def make_case(period=WEEK, cap_kw=None, building=None, **changes):
    building = building or ColdOffice()
    plant = building.plant(period)
    baseline, timeline = run_baseline(building, plant, period)
    case = BuildingCase(
        building, plant.zones, timeline, baseline, identified().calibration, read_tariff(None).rates(timeline)
    )
    cap_kw = None if cap_kw is None else cap_kw + np.zeros(plant.steps)
    return replace(case, cap_kw=cap_kw, **changes)


def play(case, controller):
    """The figures and the record of a controlled run."""
    record = run_controller(case, case.building.plant(case.timeline.period), controller)
    return case.figures(record.trace), record


def always(budget, v0=False):
    """The controller that sets one budget throughout."""

    def controller(state):
        return budget

    controller.v0 = v0
    return controller


def command(*arguments, **options):
    words = [sys.executable, "-m", "laxcosim", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, check=False, **options)
