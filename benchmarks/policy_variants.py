"""Variants of the default controller, which show what each of its parts adds."""

from collections.abc import Callable
from functools import partial

import numpy as np

from laxcosim.control.controllers.rl import load_policy, play_policy
from laxcosim.control.loop import Controller, Decision
from laxcosim.control.messages import State
from laxcosim.control.planning.weighing import ENCODING, INPUTS, SIZES
from laxcosim.control.policy_file import Policy
from laxcosim.control.prices import GridSignals
from laxcosim.learn.network import random_policy


def _random(grid: GridSignals) -> Controller:
    """The weights that `make policy` starts from."""
    return play_policy(grid, random_policy(ENCODING, SIZES, 0))


def _without_laxity(grid: GridSignals) -> Controller:
    """The bundled policy with its laxity input cut, and not trained again."""
    policy = load_policy()
    first, *others = policy.layers
    weights = first.weights * (np.array(INPUTS) != "laxity")[:, None]
    return play_policy(grid, Policy(policy.encoding, (first._replace(weights=weights), *others)))


class _WithoutOutlook:
    """The bundled policy, told that each later day will be like the coming one."""

    interval = 1

    def __init__(self, grid: GridSignals) -> None:
        self._controller = play_policy(grid, load_policy())

    def __call__(self, state: State) -> Decision:
        return self._controller(state._replace(forecast=lambda slot_s, day=0: state.forecast(slot_s)))


def _weighted(comfort_weight: float, grid: GridSignals) -> Controller:
    return play_policy(grid, load_policy(), comfort_weight)


VARIANTS: dict[str, Callable[[GridSignals], Controller]] = {
    "random-weights": _random,
    "without-laxity": _without_laxity,
    "without-outlook": _WithoutOutlook,
    "weight-0.05": partial(_weighted, 0.05),
    "weight-2": partial(_weighted, 2.0),
}
