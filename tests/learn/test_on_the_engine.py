from contextlib import ExitStack
from datetime import date

from laxcosim.calibrate.from_model.identify import identify
from laxcosim.control.planning.weighing import ENCODING, SIZES
from laxcosim.core.clock import Period
from laxcosim.inputs.tariff import read_tariff
from laxcosim.learn.network import random_policy
from laxcosim.learn.on_buildings import Plan, gain_interval, train_policy
from laxcosim.learn.scenes import make_scene
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.options import Options
from tests.kit import OFFICE


def test_search_learns_from_random_weights_on_energyplus(tmp_path):
    building = open_building(OFFICE, Options())
    calibration = identify(building, building.own_period).calibration
    days = [Period(date(2017, 7, day), 1) for day in (17, 18, 25)]
    with ExitStack() as stack:
        *training, held_out = (
            make_scene(
                building,
                stack.enter_context(building.plant(day)),
                day,
                calibration,
                tariff=read_tariff(None).rates,
            )
            for day in days
        )
        history = train_policy(
            training, [held_out], random_policy(ENCODING, SIZES, 0), Plan(episodes=96), tmp_path
        )
    assert gain_interval(history)[0] > 0
