"""The Gymnasium environment `laxcosim/Laxity-v1`."""

import math
import reprlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box

from laxcosim.control.messages import State
from laxcosim.control.own.decisions import DecisionError
from laxcosim.control.own.encodings import ACTIONS, OBSERVATIONS, Encoding, Singles
from laxcosim.control.policy_file import OBSERVATION_LIMIT
from laxcosim.errors import InputError
from laxcosim.learn.agent_episode import AgentEpisode


class Episodes(Protocol):
    """Where an environment's episodes come from. It owns their plants."""

    @property
    def zone_names(self) -> list[str]:
        """Those of the first model, where the observation or the action has a number for each."""

    def draw(
        self, rng: np.random.Generator, options: Mapping[str, Any]
    ) -> tuple[AgentEpisode, dict[str, Any]]:
        """An episode with what `options` name and the rest drawn, and what `info` is to say of the choice."""

    def close(self) -> None: ...


class LaxityEnvV1(gymnasium.Env):
    """A building or a fleet, one demand window at a time. The period's end is a truncation.

    | `observation` | Numbers, of about unit size and within ±10; `observation_names` lists them |
    | --- | --- |
    | `"aggregate"` | The default policy's inputs; prices and load ahead; the meter, peak and cap; the clock |
    | `"paper"` | The price and the summed laxity |
    | `"zones"` | Prices and weather ahead, the meter, the clock; each zone's temperature and its margins |

    | `action` | At -1, 0 and 1; `action_names` lists the numbers |
    | --- | --- |
    | `"budget"` | A total power: the least that holds the band, the request, and the most to store |
    | `"setpoints"` | Each zone's heating and cooling setpoint: the preferred one less, and plus, the band |

    The default reward is (baseline's cost - cost) / baseline's mean cost per step - comfort weight ×
    (deviation - baseline's deviation). docs/environment.md has the other rewards and the keys of `info`.
    """

    def __init__(self, episodes: Episodes, encoding: Encoding) -> None:
        self._episodes, self._encoding = episodes, encoding
        zones = episodes.zone_names
        self.observation_names = OBSERVATIONS[encoding.observation].names(zones)
        self.action_names = ACTIONS[encoding.action].names(zones)
        self.observation_space = Box(-OBSERVATION_LIMIT, OBSERVATION_LIMIT, (len(self.observation_names),))
        # Two observations can be of one size, so a model's copy of this space has to tell which it is.
        vars(self.observation_space)["laxcosim_observation"] = encoding.observation
        self.action_space = Box(-1.0, 1.0, (len(self.action_names),))
        self._episode: AgentEpisode | None = None
        self._state: State
        self._snapshots = 0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Singles, dict[str, Any]]:
        """`options` may name the `model`, `weather` or `start`, or with `test` draw a held-out start."""
        if self._snapshots:
            raise InputError("reset() was called inside a snapshot.\nLeave the `with` block first.")
        super().reset(seed=seed)
        self._episode = None
        episode, chosen = self._episodes.draw(self.np_random, {} if options is None else options)
        self._state, self._episode = episode.reset(), episode
        return episode.observe(self._state), episode.info | chosen

    def step(self, action: Any) -> tuple[Singles, float, bool, bool, dict[str, Any]]:
        episode, before = self._under_way(), self._state
        try:
            decision = episode.decide(before, action)
        except DecisionError as error:
            raise InputError(f"The agent {error}") from None
        # An episode whose engine fails is over.
        self._episode = None
        self._state, self._episode = episode.step(decision), episode
        info = episode.info
        if episode.done:
            info |= episode.figures()
        reward = _number(episode.reward(before, decision, self._state), info)
        return episode.observe(self._state), reward, False, episode.done, info

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Try actions and come back: `with env.unwrapped.snapshot(): env.step(...)`. Blocks may nest."""
        episode, state = self._under_way(), self._state
        self._snapshots += 1
        try:
            with episode.branch():
                yield
        finally:
            self._snapshots, self._state = self._snapshots - 1, state

    def close(self) -> None:
        self._episode = None
        self._episodes.close()

    def _under_way(self) -> AgentEpisode:
        if self._episode is None or self._episode.done:
            raise ResetNeeded("No episode is under way. Call reset() first.")
        return self._episode


def _number(reward: Any, info: dict[str, Any]) -> float:
    if np.size(reward) == 1 and np.asarray(reward).dtype.kind in "fiub":
        number = float(np.asarray(reward).item())
        if math.isfinite(number):
            return number
    raise InputError(
        f"At simulated time {info['time']:%Y-%m-%d %H:%M}, the reward function returned "
        f"{reprlib.repr(reward)}.\nMake it return one finite number."
    )
