"""Stable-Baselines3's learners on real buildings, with one engine stepping on each core."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.utils import ConstantSchedule
from stable_baselines3.common.vec_env import DummyVecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from laxcosim.control.policy_file import Policy
from laxcosim.errors import EngineError
from laxcosim.learn.building_task import BuildingTask, TrainingCase
from laxcosim.learn.env import LaxityEnv
from laxcosim.learn.evaluator import Evaluator, at_once
from laxcosim.learn.export import to_policy
from laxcosim.learn.learners import make_learner
from laxcosim.learn.paper_state_task import PaperStateTask
from laxcosim.learn.planner_task import PlannerTask
from laxcosim.learn.recipe import Recipe

_OFF_POLICY: dict[str, Any] = {
    "learning_rate": 3e-4,
    "gamma": 0.98,
    "batch_size": 128,
    "warm_up_steps": 600,
}
RECIPES = {
    "ppo": Recipe(
        "ppo",
        learning_rate=3e-4,
        gamma=0.99,
        noise=0.2,
        rollout_steps=336,
        gae_lambda=0.95,
        batch_size=168,
    ),
    "sac": Recipe("sac", **_OFF_POLICY),
    "td3": Recipe("td3", noise=0.2, **_OFF_POLICY),
    "ddpg": Recipe("ddpg", noise=0.2, **_OFF_POLICY),
}
_EPISODES_PER_ENVIRONMENT = 2
_IMITATION_STEPS = 1500
# The task on which each kind of policy is trained.
TASKS: dict[str, Any] = {task.encoding: task for task in (BuildingTask, PlannerTask, PaperStateTask)}


class _Threaded(DummyVecEnv):
    """Steps its environments at once. Their work is done in other processes, so threads suffice."""

    def step_wait(self) -> VecEnvStepReturn:
        with ThreadPoolExecutor(self.num_envs) as pool:
            steps = [pool.submit(env.step, act) for env, act in zip(self.envs, self.actions, strict=True)]
        seen, rewards, _, ends, infos = map(list, zip(*(step.result() for step in steps), strict=True))
        for number in np.flatnonzero(ends):
            infos[number] = {"terminal_observation": seen[number], "TimeLimit.truncated": True}
            seen[number], _ = self.envs[number].reset()
        return np.array(seen), np.array(rewards, dtype=np.float32), np.array(ends), infos


class Gradient:
    def __init__(
        self, algorithm: str, scenes: Sequence[TrainingCase], evaluator: Evaluator, start: Policy, seed: int
    ) -> None:
        count = at_once(scenes)
        self._encoding = start.encoding
        tasks = [TASKS[start.encoding](scenes[n::count], evaluator.comfort_weight) for n in range(count)]
        self._env = _Threaded([partial(LaxityEnv, task) for task in tasks])
        self._recipe, self._evaluator = RECIPES[algorithm], evaluator
        self._learner: Any = make_learner(self._env, self._recipe, seed)
        self._start: Policy | None = start
        self._intervals = scenes[0].plant.steps // scenes[0].case.grid.interval
        self.episodes_per_round = _EPISODES_PER_ENVIRONMENT * count

    @property
    def policy(self) -> Policy:
        return to_policy(self._learner, self._encoding)

    def improve(self, rng: np.random.Generator, done: float) -> None:
        learner = self._learner
        learner.lr_schedule = ConstantSchedule(self._recipe.learning_rate * (1 - done))
        try:
            if self._start:
                self._imitate(self._start, rng)
                self._start = None
            # Validation has used the plants since the last round, so each round starts new episodes.
            learner.set_random_seed(int(rng.integers(2**31)))
            learner._last_obs = None
            learner.learn(self.episodes_per_round * self._intervals, reset_num_timesteps=False)
        except EngineError as error:
            self._evaluator.failures.append(str(error))

    def save(self, path: Path) -> None:
        learner = self._learner
        # SAC's entropy coefficient is not among its parameters.
        entropy = getattr(learner, "log_ent_coef", None)
        torch.save(
            {"steps": learner.num_timesteps, "parameters": learner.get_parameters(), "entropy": entropy}, path
        )

    def load(self, path: Path) -> None:
        try:
            kept = torch.load(path, weights_only=True)
            self._learner.set_parameters(kept["parameters"])
            if kept["entropy"] is not None:
                self._learner.log_ent_coef.data.copy_(kept["entropy"])
        except Exception as error:
            # torch has many ways to refuse a file.
            raise ValueError(path) from error
        if kept["steps"]:
            self._learner.num_timesteps, self._start = kept["steps"], None
            # The replay buffer is not kept, so it fills again before the next update.
            if self._recipe.algorithm != "ppo":
                self._learner.learning_starts = kept["steps"] + self._recipe.warm_up_steps

    def _imitate(self, policy: Policy, rng: np.random.Generator) -> None:
        """Make the actor act as `policy` does, on the states that it meets and on some near them."""
        self._env.seed(int(rng.integers(2**31)))
        seen = [np.asarray(self._env.reset())]
        for _ in range(self._intervals):
            seen.append(np.asarray(self._env.step(policy(seen[-1]))[0]))
        met = np.concatenate(seen)
        network = self._learner.policy
        optimizer = torch.optim.Adam(network.parameters(), lr=3e-3)
        for _ in range(_IMITATION_STEPS):
            states = met[rng.integers(len(met), size=128)] + 0.15 * rng.standard_normal((128, met.shape[1]))
            actions = network._predict(torch.tensor(states, dtype=torch.float32), deterministic=True)
            optimizer.zero_grad()
            (actions - torch.tensor(policy(states), dtype=torch.float32)).square().mean().backward()
            optimizer.step()
        if hasattr(network, "actor_target"):
            network.actor_target.load_state_dict(network.actor.state_dict())
