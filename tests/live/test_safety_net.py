import json
from datetime import datetime

import numpy as np

from laxcosim.live.controller import load_controller
from laxcosim.plants.base import Setpoints
from laxcosim.plants.trace import record
from tests.kit import WEEK, ColdOffice
from tests.live.kit import STEP, ZONES


def test_reversed_setpoints_release_all_zones_also_after_a_restart(exporter):
    folder = exporter(controller="llf", cap="60%").directory
    controller, plant = load_controller(folder), ColdOffice().plant(WEEK)
    scheduled_c, start = record(plant).heating_c, datetime.combine(WEEK.start, datetime.min.time())
    reading = plant.reset()
    for step in range(plant.steps):
        told = {"temperature_c": reading.temperature_c, "power_kw": reading.hvac_kw}
        decision = controller.step(start + step * STEP, outdoor_c=reading.outdoor_c, **told)
        if decision.released:
            break
        heating_c = 2 * scheduled_c[step] - list(decision.heating_c.values())
        reading = plant.step(Setpoints(heating_c, np.full(3, 40.0)))
    restarted = load_controller(folder)
    restarted.restore(json.loads(json.dumps(controller.state())))
    decision = restarted.step(start + (step + 1) * STEP, outdoor_c=reading.outdoor_c, **told)
    assert decision.released == dict.fromkeys(ZONES, "commands did the opposite of what was meant")
    assert any("own thermostats" in line for line in decision.warnings)
