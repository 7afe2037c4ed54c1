"""Rebuilds the bundled policy from random weights: `make policy`. Run it again to go on after a stop.

No episode or calibration touches 9 to 15 January or 10 to 16 July, which the benchmarks score. The test set
of benchmarks/test_set.json has other buildings and other climates altogether.
"""

import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.test_set_draw import with_electric_heat
from laxcosim.calibrate.from_model.identify import identify
from laxcosim.control.controllers.rl import BUNDLED
from laxcosim.control.planning.weighing import ENCODING, SIZES
from laxcosim.core.clock import Period
from laxcosim.core.metrics import COMFORT_WEIGHT
from laxcosim.learn.building_task import TrainingCase
from laxcosim.learn.network import random_policy
from laxcosim.learn.on_buildings import Plan, train_policy
from laxcosim.learn.scenes import make_scene
from laxcosim.plants.base import Building
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.progress import Progress
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.options import Options

ROOT = Path(__file__).resolve().parents[1]
DATA = bundled_package() / "data"
EPISODES = 2048
# The share of episodes at the default comfort weight, and the range of the others'.
USUAL_SHARE, WEIGHTS = 0.7, (0.05, 2.0)
# Training weeks start so many days after a model's first, so that they start on different weekdays.
TRAINING_DAYS, VALIDATION_DAY = (0, 10), 21

# A model, whose gas coils may be made electric; its city; the first day of its weeks; and whether it has one
# to validate on.
MODELS = [
    ("RefBldgSmallOfficeNew2004_Chicago", "Chicago", "08-07", True),
    ("RefBldgSmallOfficeNew2004_Chicago", "Phoenix", "06-05", False),
    ("RefBldgMediumOfficeNew2004_Chicago", "Chicago", "02-06", True),
    ("RefBldgMediumOfficeNew2004_Chicago", "Sterling", "08-07", False),
    ("RefBldgMidriseApartmentNew2004_Chicago", "Newark", "08-07", True),
    ("RefBldgStand-aloneRetailNew2004_Chicago", "Willard", "06-05", True),
    ("RefBldgStripMallNew2004_Chicago", "Newark", "08-07", False),
    ("ASHRAE901_OfficeSmall_STD2019_Denver", "Boulder", "02-06", True),
    ("ASHRAE901_OfficeSmall_STD2019_Denver", "Chicago", "11-27", False),
    ("ASHRAE901_OfficeSmall_STD2019_Denver", "Tampa", "08-07", True),
    ("ASHRAE901_RetailStripmall_STD2019_Denver", "Fresno", "09-04", True),
    ("ASHRAE901_RestaurantSitDown_STD2019_Denver", "Oklahoma", "06-05", True),
    ("electric RefBldgSmallOfficeNew2004_Chicago", "Willard", "02-20", True),
    ("electric RefBldgStand-aloneRetailNew2004_Chicago", "Denver-Aurora", "03-06", True),
    ("electric ASHRAE901_RetailStripmall_STD2019_Denver", "Oklahoma", "11-13", True),
    ("RefBldgMediumOfficeNew2004_Chicago", "Fresno", "05-08", True),
    ("examples/office.idf", "Sterling", "08-07", True),
    ("idf/vav_reheat.idf", "Newark", "02-06", True),
]
# Slow, heavy houses: parameters of fmus/heat_pump_house.fmu.
HOUSES = [
    ({"mass": 50e6, "lag": 7200, "fanPower": 150}, "setpoint", "02-06", True),
    ({"mass": 90e6, "lag": 18000, "fanPower": 1000, "weatherSeed": 1}, "setpoint", "11-20", False),
    ({"mass": 40e6, "lag": 10800, "fanPower": 700, "weatherSeed": 2}, "signal", "11-27", True),
]


def buildings(folder: Path) -> Iterator[tuple[str, Building, str, bool]]:
    for model, city, day, validates in MODELS:
        *electric, stem = model.split()
        path = ROOT / stem if "/" in stem else DATA / "model" / f"{stem}.idf"
        path = with_electric_heat(path, folder) if electric else path
        [weather] = (DATA / "weather").glob(f"*{city}*.epw")
        name = " ".join([*electric, path.stem, "in", city])
        yield name, open_building(path, Options(weather=weather)), day, validates
    house = ROOT / "fmus" / "heat_pump_house.fmu"
    plain_map = house.with_suffix(".toml").read_text(encoding="utf-8").split("[parameters]")[0]
    for number, (parameters, actuate, day, validates) in enumerate(HOUSES, start=1):
        own_map = folder / f"house-{number}.toml"
        lines = [f"{name} = {value}" for name, value in parameters.items()]
        own_map.write_text("\n".join([plain_map, "[parameters]", *lines]), encoding="utf-8")
        yield (
            f"{house.stem} {number}",
            open_building(house, Options(map=own_map, actuate=actuate)),
            day,
            validates,
        )


def draw_weight(rng: np.random.Generator) -> float:
    return COMFORT_WEIGHT if rng.random() < USUAL_SHARE else float(np.exp(rng.uniform(*np.log(WEIGHTS))))


def prepare(folder: Path, stack: ExitStack) -> tuple[list[TrainingCase], list[TrainingCase], list[str]]:
    """The weeks to train on, those to validate on, and the names of the first."""
    cases, held_out, trained_on = [], [], []
    for name, building, day, validates in buildings(folder):
        Progress().note(f"Preparing {name}")
        first = date.fromisoformat(f"2017-{day}")
        calibration = identify(building, Period(first, 7)).calibration
        for days in (*TRAINING_DAYS, *[VALIDATION_DAY] * validates):
            week = Period(first + timedelta(days), 7)
            case = make_scene(building, stack.enter_context(building.plant(week)), week, calibration)
            (cases if days in TRAINING_DAYS else held_out).append(case)
            trained_on += [f"{name}, {week}"] * (days in TRAINING_DAYS)
    return cases, held_out, trained_on


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        cases, held_out, trained_on = prepare(folder, stack)
        plan = Plan(episodes=EPISODES, notes={"trained_on": trained_on})
        start = random_policy(ENCODING, SIZES, plan.seed)
        # One week's peak can outweigh all that the validation weeks show, so they choose nothing.
        train_policy(cases, held_out, start, plan, folder, Progress(), draw_weight, keep_last=True)
    shutil.copyfile(folder / "policy.json", BUNDLED)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
