"""Rebuilds the bundled policy: `make policy`.

The strip malls, the schools and the large offices are left out altogether, and no scene or calibration
touches 9 to 15 January or 10 to 16 July, so that benchmarks/cases.json scores what was never seen.
"""

import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path

from laxcosim.calibrate.from_model.identify import identify
from laxcosim.calibrate.rcfile import read_rc, write_rc
from laxcosim.control.controllers.rl import BUNDLED, untrained_policy
from laxcosim.core.clock import Period
from laxcosim.learn.scenes import make_scene
from laxcosim.learn.training import Plan, train_policy
from laxcosim.plants.base import Building
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.progress import Progress
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.options import Options

ROOT = Path(__file__).resolve().parents[1]
DATA = bundled_package() / "data"
EPISODES = 640

# A model, its city, and the first day of three weeks: two to train on, and then one to validate on.
MODELS = [
    ("RefBldgSmallOfficeNew2004_Chicago", "Chicago", "08-07"),
    ("RefBldgSmallOfficeNew2004_Chicago", "Oklahoma", "06-05"),
    ("RefBldgMediumOfficeNew2004_Chicago", "Chicago", "02-06"),
    ("RefBldgMediumOfficeNew2004_Chicago", "Sterling", "08-07"),
    ("RefBldgMidriseApartmentNew2004_Chicago", "Newark", "08-07"),
    ("RefBldgStand-aloneRetailNew2004_Chicago", "Willard", "06-12"),
    ("RefBldgStand-aloneRetailNew2004_Chicago", "Newark", "12-04"),
    ("RefBldgQuickServiceRestaurantNew2004_Chicago", "Miami", "05-10"),
    ("RefBldgWarehouseNew2004_Chicago", "Phoenix", "08-07"),
    ("ASHRAE901_OfficeSmall_STD2019_Denver", "Chicago", "02-06"),
    ("ASHRAE901_OfficeSmall_STD2019_Denver", "Boulder", "12-04"),
    ("ASHRAE901_OfficeSmall_STD2019_Denver", "Tampa", "08-07"),
    ("ASHRAE901_RetailStandalone_STD2019_Denver", "Fresno", "08-07"),
    ("examples/office.idf", "Orlando", "06-05"),
    ("examples/office.idf", "Willard", "02-06"),
    ("idf/heat_pump_home.idf", "Sterling", "12-04"),
    ("idf/heat_pump_home.idf", "Las.Vegas", "08-07"),
    ("idf/vav_reheat.idf", "Newark", "02-06"),
]
# Slow, heavy houses: parameters of fmus/heat_pump_house.fmu.
HOUSES = [
    ({"mass": 50e6, "lag": 7200, "fanPower": 150}, "setpoint", "02-06"),
    ({"mass": 90e6, "lag": 18000, "fanPower": 1000, "weatherSeed": 1}, "setpoint", "11-20"),
    ({"mass": 40e6, "lag": 10800, "fanPower": 700, "weatherSeed": 2}, "signal", "12-04"),
]


def buildings(folder: Path) -> Iterator[tuple[str, Building, str]]:
    for model, city, day in MODELS:
        path = ROOT / model if "/" in model else DATA / "model" / f"{model}.idf"
        [weather] = (DATA / "weather").glob(f"*{city}*.epw")
        yield f"{path.stem} in {city}", open_building(path, Options(weather=weather)), day
    house = ROOT / "fmus" / "heat_pump_house.fmu"
    plain_map = house.with_suffix(".toml").read_text(encoding="utf-8").split("[parameters]")[0]
    for number, (parameters, actuate, day) in enumerate(HOUSES, start=1):
        own_map = folder / f"house-{number}.toml"
        lines = [f"{name} = {value}" for name, value in parameters.items()]
        own_map.write_text("\n".join([plain_map, "[parameters]", *lines]), encoding="utf-8")
        yield f"{house.stem} {number}", open_building(house, Options(map=own_map, actuate=actuate)), day


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    progress = Progress()
    scenes, held_out, trained_on = [], [], []
    with ExitStack() as stack:
        for name, building, day in buildings(folder):
            first = date.fromisoformat(f"2017-{day}")
            weeks = [Period(first + timedelta(weeks=number), 7) for number in range(3)]
            progress.note(f"Preparing {name}")
            plants = [stack.enter_context(building.plant(week)) for week in weeks]
            rc = folder / f"{name}.json"
            if not rc.exists():
                write_rc(rc, identify(building, weeks[0]).calibration)
            *training, last = (
                make_scene(building, plant, week, read_rc(rc))
                for plant, week in zip(plants, weeks, strict=True)
            )
            scenes += training
            held_out.append(last)
            trained_on.append(f"{name}, {Period(first, 14)}")
        plan = Plan(episodes=EPISODES, notes={"trained_on": trained_on})
        train_policy(scenes, held_out, untrained_policy(), plan, folder, progress)
    shutil.copyfile(folder / "policy.json", BUNDLED)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
