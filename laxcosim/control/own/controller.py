"""Puts a user's function or agent into the loop."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from laxcosim.control.loop import Decision
from laxcosim.control.messages import State
from laxcosim.control.own.agent import Agent
from laxcosim.control.own.decisions import DecisionError, OwnDecision, checked
from laxcosim.control.own.driver import Driver
from laxcosim.control.own.encodings import Encoding
from laxcosim.control.own.situation import Situation
from laxcosim.control.own.view import View, view_of
from laxcosim.control.own.zones import ZoneAccess
from laxcosim.control.policy_file import Policy
from laxcosim.control.prices import GridSignals
from laxcosim.errors import InputError


class ControllerError(InputError):
    """A user's controller raised an error, which is the `__cause__`, or returned what can't be played."""

    # From `run`: a DataFrame of the baseline and the controlled steps so far, as in stopped.csv.
    timeseries: Any = None


def own_traceback(error: BaseException) -> str:
    """An error with its traceback, from the first frame that is not laxcosim's."""
    frames, package = error.__traceback__, Path(__file__).parents[2]
    while frames and Path(frames.tb_frame.f_code.co_filename).is_relative_to(package):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


class OwnController:
    """Asks `own` at the start of each demand window. An agent that sees only sums needs no `zones`."""

    # A budget answers the meter at every step of the plant, and setpoints follow the schedule.
    interval = 1

    def __init__(
        self,
        own: Callable[[View], Any] | Agent,
        name: str,
        grid: GridSignals,
        zones: ZoneAccess | None,
        comfort_weight: float,
    ) -> None:
        self._own, self._name, self._driver = own, name, Driver(grid, zones, comfort_weight)
        if isinstance(own, Agent) and own.sizes and own.encoding.needs_zones:
            assert zones
            if (trained := own.encoding.zones_for(own.sizes)) != (count := len(zones.facts.names)):
                raise InputError(
                    f"The controller {name} was trained on {trained} zones, and there are {count} here.\n"
                    'Train it on this building, or with observation="aggregate" and action="budget", '
                    "which fit any."
                )

    def __call__(self, state: State) -> Decision:
        if now := self._driver.observe(state):
            try:
                self._driver.decide(now, self._ask(now))
            except DecisionError as error:
                raise ControllerError(f"{self._opening(now)} {error}") from None
        return self._driver.command(state.step)

    @property
    def warnings(self) -> list[str]:
        """Of the latest run."""
        held, count = self._driver.held, self._driver.windows.count
        warning = (
            f"The controller asked for more than the band allows in {held:,} of {count:,} windows "
            f"({held / count:.1%}), and was held to it. --band widens the band."
        )
        return [warning] if held else []

    def _ask(self, now: Situation) -> OwnDecision:
        own = self._own
        if isinstance(own, Agent):
            return own.encoding.decide(now, self._call(now, own.predict, own.encoding.observe(now)))
        return checked(self._call(now, own, view_of(now)), now.zones.facts.names)

    def _call(self, now: Situation, function: Callable[[Any], Any], seen: Any) -> Any:
        try:
            return function(seen)
        except (Exception, SystemExit) as error:
            raise ControllerError(f"{self._opening(now)} raised an error:\n{own_traceback(error)}") from error

    def _opening(self, now: Situation) -> str:
        return f"At simulated time {now.time:%Y-%m-%d %H:%M}, the controller {self._name}"


def play_agent_policy(
    grid: GridSignals, policy: Policy, zones: ZoneAccess | None, comfort_weight: float
) -> OwnController:
    """The controller for a policy whose `encoding` is one of `Laxity-v1`."""
    encoding = Encoding.named(policy.encoding)
    assert encoding
    if encoding.needs_zones and zones is None:
        raise InputError(
            f"A policy for {policy.encoding} has numbers for each zone, and can't be played here.\n"
            'Use it with run or compare, or train one with observation="aggregate" and action="budget".'
        )
    agent = Agent(policy, encoding.observation, encoding.action)
    agent.sizes = policy.sizes
    return OwnController(agent, "rl", grid, zones, comfort_weight)
