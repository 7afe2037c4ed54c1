"""Plays a policy of the first release's kind."""

from pathlib import Path

from laxcosim.control.messages import Budget, State
from laxcosim.control.policy_file import Policy
from laxcosim.control.prices import GridSignals
from laxcosim.control.v0.encoding import Encoding

# The first release's own policy: five hand-written rules in the form of a network.
HAND_WRITTEN = Path(__file__).with_name("hand_written.json")


class V0Controller:
    # It needs the first release's sites.
    v0 = True

    def __init__(self, grid: GridSignals, policy: Policy) -> None:
        self._grid, self._policy = grid, policy
        self._encoding: Encoding

    def __call__(self, state: State) -> Budget:
        if state.step == 0:
            self._encoding = Encoding(self._grid)
        return self._encoding.decide(state, self._policy(self._encoding.observe(state)))
