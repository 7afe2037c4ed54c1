"""The controller that a trained policy drives."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from laxcosim.control.messages import Budget, State
from laxcosim.control.policy_file import Layer, Policy, read_policy
from laxcosim.control.prices import GridSignals
from laxcosim.control.v0.encoding import NAME, OBSERVATIONS, SIZES, Encoding

BUNDLED = Path(__file__).parent / "policies" / "default.json"


class _Rule(NamedTuple):
    """One hidden unit. Search leaves zero weights alone, so those `to_learn` start just off zero."""

    weights: dict[str, float]
    to_learn: tuple[str, ...]
    bias: float
    action: tuple[float, float]


_UNDECIDED = 0.01
_SHED = _Rule(
    {"worth": 0.6, "rebound_4h": -0.1, "rebound_12h": -0.7, "laxity_x_worth": -0.1},
    ("worth_1h", "load", "laxity", "owed", "rebounding"),
    0.05,
    (-1.0, 0.0),
)
_STORE_FOR_PEAK = _Rule(
    {"excess_1h": 1.2, "excess_3h": 1.2, "firm_excess_2h": 1.0, "firm_excess_6h": 3.0, "worth": -0.1},
    ("spike", "laxity"),
    -0.1,
    (1.0, 0.0),
)
_STORE_FOR_PRICE = _Rule(
    {"laxity_x_rise_3h": 0.5, "laxity_x_rise_8h": 2.0, "worth": -0.5, "rebound_12h": 0.7},
    ("rebound_4h", "laxity", "rebounding", "mean_load"),
    -0.1,
    (1.0, 0.0),
)
_CEILING = _Rule(
    {"balance": 1.3, "floor": 0.4, "spike": -0.4, "usual_peak": 0.1},
    ("demand_charge", "laxity", "peak_so_far", "owed"),
    1.5,
    (0.0, 1.0),
)
# A flat load has nowhere to move to.
_FLAT_LOAD = _Rule({"mean_load": 1.5, "laxity": 1.3}, ("rebounding",), -0.3, (0.0, 1.0))


class Rl:
    def __init__(self, grid: GridSignals, policy: Policy) -> None:
        self._grid, self._policy = grid, policy
        self._encoding: Encoding

    def __call__(self, state: State) -> Budget:
        if state.step == 0:
            self._encoding = Encoding(self._grid)
        return self._encoding.decide(state, self._policy(self._encoding.observe(state)))


def load_policy(path: Path | None = None) -> Policy:
    """The policy in a file, or in a folder that `train` wrote, or else the bundled one."""
    if path and (path / "policy.json").is_file():
        path = path / "policy.json"
    return read_policy(path or BUNDLED, NAME, SIZES)


def untrained_policy() -> Policy:
    """Rules of thumb written as a network, from which the bundled policy's training starts."""
    rules = (_SHED, _STORE_FOR_PEAK, _STORE_FOR_PRICE, _CEILING, _FLAT_LOAD)
    weights = np.array([[rule.weights.get(name, 0.0) for rule in rules] for name in OBSERVATIONS])
    for column, rule in enumerate(rules):
        weights[[OBSERVATIONS.index(name) for name in rule.to_learn], column] = _UNDECIDED
    hidden = Layer(weights, np.array([rule.bias for rule in rules]), "relu")
    output = Layer(np.array([rule.action for rule in rules]), np.array([0.0, -_CEILING.bias]), "linear")
    return Policy(NAME, (hidden, output))
