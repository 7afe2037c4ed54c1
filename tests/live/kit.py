"""A client for a live controller: the quick building, in closed loop."""

from datetime import datetime, timedelta

import numpy as np

from laxcosim.plants.base import Setpoints
from tests.kit import WEEK, ColdOffice

ZONES = ("north", "core", "south")
MONDAY = datetime(2017, 2, 6)
STEP = timedelta(minutes=15)


def message(step, start=MONDAY, **changes):
    """A plausible reading that depends on the step alone."""
    temperature_c = [round(19.5 + np.sin(step / 9 + zone), 2) for zone in range(3)]
    fields = {
        "temperature_c": temperature_c,
        "power_kw": round(4 + 2 * np.cos(step / 5), 2),
        "outdoor_c": 1.0,
    }
    return {"time": (start + step * STEP).isoformat(), **fields} | changes


def drive(controller, period=WEEK, measures_heat=True, forecast=None):
    """The plant's readings and the controller's decisions, step by step. `forecast` is sent once."""
    plant, start = ColdOffice().plant(period), datetime.combine(period.start, datetime.min.time())
    reading, readings, decisions = plant.reset(), [], []
    for step in range(plant.steps):
        decision = controller.step(
            start + step * STEP,
            reading.temperature_c,
            reading.hvac_kw,
            heat_kw=reading.heat_kw if measures_heat else None,
            outdoor_c=reading.outdoor_c,
            forecast=None if step else forecast,
        )
        sides = (np.array(list(side.values())) for side in (decision.heating_c, decision.cooling_c))
        reading = plant.step(Setpoints(*sides))
        readings.append(reading)
        decisions.append(decision)
    return readings, decisions
