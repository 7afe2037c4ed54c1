"""The controller that a trained policy drives."""

from pathlib import Path

from laxcosim.control.controllers.planner import Planner
from laxcosim.control.loop import Controller
from laxcosim.control.own.controller import play_agent_policy
from laxcosim.control.own.encodings import PAPER, Encoding
from laxcosim.control.own.zones import ZoneAccess
from laxcosim.control.planning import weighing
from laxcosim.control.policy_file import Policy, read_policy
from laxcosim.control.prices import GridSignals
from laxcosim.control.v0 import encoding as v0
from laxcosim.control.v0.policy import V0Controller
from laxcosim.core.metrics import COMFORT_WEIGHT

BUNDLED = Path(__file__).parent / "policies" / "default.json"
# The kinds of policy that `rl` plays, with the sizes of their inputs and outputs.
ENCODINGS = {weighing.ENCODING: weighing.SIZES, v0.NAME: v0.SIZES, PAPER.name: PAPER.sizes(0)}


def play_policy(
    grid: GridSignals, policy: Policy, comfort_weight: float = COMFORT_WEIGHT, zones: ZoneAccess | None = None
) -> Controller:
    """The controller for any policy that `load_policy` accepts. Only an agent's gets the `zones`."""
    if Encoding.named(policy.encoding):
        return play_agent_policy(grid, policy, zones, comfort_weight)
    if policy.encoding == v0.NAME:
        return V0Controller(grid, policy)
    return Planner(grid, policy, comfort_weight)


def load_policy(path: Path | None = None) -> Policy:
    """The policy in a file, or in a folder that `train` wrote, or else the bundled one."""
    if path and (path / "policy.json").is_file():
        path = path / "policy.json"
    found = read_policy(path or BUNDLED)
    if (pairing := Encoding.named(found.encoding)) is not None:
        return read_policy(
            path or BUNDLED, found.encoding, pairing.sizes(pairing.zones_for(found.sizes) or 1)
        )
    encoding = found.encoding if found.encoding in ENCODINGS else weighing.ENCODING
    return read_policy(path or BUNDLED, encoding, ENCODINGS[encoding])
