"""The Gymnasium environment `laxcosim/Laxity-v0`: the one loop, on any task."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box
from numpy.typing import NDArray

from laxcosim.control.policy_file import OBSERVATION_LIMIT
from laxcosim.learn.task import Play, Task

Singles = NDArray[np.float32]


def spaces(task: Task) -> tuple[Box, Box]:
    """A task's observation and action spaces."""
    observations, actions = task.sizes
    return Box(-OBSERVATION_LIMIT, OBSERVATION_LIMIT, (observations,)), Box(-1.0, 1.0, (actions,))


def observation(play: Play) -> Singles:
    return np.clip(play.observe(), -OBSERVATION_LIMIT, OBSERVATION_LIMIT).astype(np.float32)


class LaxityEnv(gymnasium.Env):
    """One seed gives one episode. A building outlives the period, so its end is a truncation."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.observation_space, self.action_space = spaces(task)
        self._play: Play | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Singles, dict[str, Any]]:
        super().reset(seed=seed)
        self._play = Play(self.task.episode(self.np_random))
        return observation(self._play), {}

    def step(self, action: Any) -> tuple[Singles, float, bool, bool, dict[str, Any]]:
        if self._play is None or self._play.done:
            raise ResetNeeded("No episode is under way. Call reset() first.")
        numbers = np.asarray(action, dtype=float).ravel()
        if numbers.shape != self.action_space.shape or np.isnan(numbers).any():
            raise ValueError(f"The action {action!r} does not fit {self.action_space}.")
        reward = self._play.act(numbers)
        return observation(self._play), float(reward), False, self._play.done, {}

    def close(self) -> None:
        self._play = None
        self.task.close()
