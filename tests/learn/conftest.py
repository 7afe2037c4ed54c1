import numpy as np
import pytest

from laxcosim.control.loop import Loop
from laxcosim.control.messages import Status
from laxcosim.core.rc import RcModel
from laxcosim.plants.base import Power
from laxcosim.plants.rc import Conditions, RcPlant


class Warming:
    """A toy episode, and its own site: bring one zone to 0 °C with up to 2 kW."""

    def __init__(self, initial_c):
        model = RcModel(np.array([0.1]), np.array([1.0]))
        self.loop = Loop(RcPlant(model, Conditions(np.zeros(8)), step_s=3600, initial_c=initial_c), Idle())

    def observe(self, state):
        return self.loop.reading.temperature_c

    def decide(self, state, action):
        return Power(2 * action)

    def reward(self, before, decision, after):
        return -np.abs(self.loop.reading.temperature_c[..., 0])


class Idle:
    def observe(self, step, reading):
        pass

    def status(self):
        return Status(1, 0.0, 0.0)

    def forecast(self, slot_s):
        pass

    def metered_kw(self, reading):
        return reading.hvac_kw


class WarmingTask:
    encoding = "warming"
    sizes = (1, 1)
    closed = False

    def episode(self, rng):
        return Warming(rng.uniform(-2, 2, 1))

    def episodes(self, rng, count):
        return Warming(rng.uniform(-2, 2, (count, 1)))

    def close(self):
        self.closed = True


@pytest.fixture
def task():
    return WarmingTask()
