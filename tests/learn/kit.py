"""A quick case for `Laxity-v1`, and a way to play it."""

import gymnasium
import numpy as np

from laxcosim.control.own.encodings import ACTIONS, OBSERVATIONS
from tests.kit import ROOT

[WEATHER] = (ROOT / "weather").glob("*.epw")
HOME = ROOT / "tests" / "promises" / "samples" / "rc.json"
DAY = {"weather": WEATHER, "start": "01-16", "days": 1}
PAIRINGS = [{"observation": one, "action": other} for one in OBSERVATIONS for other in ACTIONS]


def make(model=HOME, **keywords):
    return gymnasium.make("laxcosim/Laxity-v1", model=model, **DAY | keywords)


def wavy(env):
    """A function whose action depends on every number that it sees. It keeps them in `seen`."""
    weights = np.random.default_rng(0).normal(size=(*env.observation_space.shape, *env.action_space.shape))

    def predict(seen):
        predict.seen.append(seen)
        return np.sin(seen @ weights)

    predict.seen = []
    return predict


def episode(env, predict):
    """Each step's observation, reward and info."""
    (seen, _), steps, over = env.reset(seed=0), [], False
    while not over:
        seen, reward, _, over, info = env.step(predict(seen))
        steps.append((seen, reward, info))
    return steps
