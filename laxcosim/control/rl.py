"""The controller that a trained policy drives."""

from pathlib import Path

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.encoding import NAME, OBSERVATIONS, SIZES, Encoding
from laxcosim.control.messages import Budget, State
from laxcosim.control.policy_file import Layer, Policy, read_policy

BUNDLED = Path(__file__).parent / "policies" / "default.json"


class Rl:
    def __init__(self, case: Case, policy: Policy) -> None:
        self._case, self._policy = case, policy
        self._encoding: Encoding

    def __call__(self, state: State) -> Budget:
        if state.step == 0:
            self._encoding = Encoding(self._case)
        return self._encoding.decide(state, self._policy(self._encoding.observe(state)))


def load_policy(path: Path | None = None) -> Policy:
    """The policy in a file, or in a folder that `train` wrote, or else the bundled one."""
    if path and (path / "policy.json").is_file():
        path = path / "policy.json"
    return read_policy(path or BUNDLED, NAME, SIZES)


def untrained_policy() -> Policy:
    """Rules of thumb written as a network, from which the bundled policy's training starts."""
    units = [
        # Shed while a kelvin saves much, and little of that comes back as rebound.
        ({"price": 0.8, "saving_per_kelvin": 0.8, "rebound": -0.5}, 0.0, (-1.0, 0.0)),
        # Store before the ceiling is reached.
        ({"excess_1h": 0.8, "excess_4h": 0.5}, -0.1, (1.0, 0.0)),
        # Store before a price rise, as far as the building can keep it.
        ({"price_rise_3h": 0.3, "laxity_x_rise_3h": 0.5, "laxity_x_rise_8h": 1.0}, -0.15, (1.0, 0.0)),
        # Put the ceiling near its balance, but not far under what the band allows.
        ({"balance": 0.8, "floor": 0.5, "usual_peak": 0.6}, 1.0, (0.0, 1.0)),
    ]
    weights = np.array([[inputs.get(name, 0.0) for inputs, _, _ in units] for name in OBSERVATIONS])
    hidden = Layer(weights, np.array([bias for _, bias, _ in units]), "relu")
    return Policy(
        NAME, (hidden, Layer(np.array([unit[2] for unit in units]), np.array([0.0, -1.0]), "linear"))
    )
