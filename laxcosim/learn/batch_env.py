"""A Stable-Baselines3 vector environment whose episodes step as one array."""

from typing import Any

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from laxcosim.learn.env import Singles, observation, spaces
from laxcosim.learn.task import BatchTask, Play


class BatchEnv(VecEnv):
    """`count` episodes that start together, and are truncated and replaced together."""

    render_mode = None

    def __init__(self, task: BatchTask, count: int) -> None:
        self.task = task
        self._rng = np.random.default_rng()
        super().__init__(count, *spaces(task))

    def reset(self) -> Singles:
        if self._seeds[0] is not None:
            self._rng = np.random.default_rng(self._seeds[0])
            self._reset_seeds()
        self._play = Play(self.task.episodes(self._rng, self.num_envs))
        return observation(self._play)

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        rewards = np.asarray(self._play.act(self._actions), dtype=np.float32)
        seen, done = observation(self._play), self._play.done
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        if done:
            infos = [{"terminal_observation": last, "TimeLimit.truncated": True} for last in seen]
            seen = self.reset()
        return seen, rewards, np.full(self.num_envs, done), infos

    def close(self) -> None:
        self.task.close()

    # The episodes are not separate objects, so this one answers for each of them.

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        setattr(self, attr_name, value)

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list:
        result = getattr(self, method_name)(*args, **kwargs)
        return [result for _ in self._get_indices(indices)]

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
