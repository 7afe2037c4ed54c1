"""Stable-Baselines3's learners, set up from a recipe."""

import math
from typing import Any

import numpy as np
import torch
from stable_baselines3 import DDPG, PPO, SAC, TD3
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.noise import NormalActionNoise
from stable_baselines3.common.utils import ConstantSchedule
from stable_baselines3.common.vec_env import VecEnv

from laxcosim.control.policy_file import Policy
from laxcosim.learn.export import to_policy
from laxcosim.learn.recipe import Recipe


class _SlowActorDdpg(DDPG):
    """The actor learns at a tenth of the critic's rate.

    At the same rate it follows the untrained critic to a flat end of its tanh, and may never come back.
    """

    def _update_learning_rate(self, optimizers: Any) -> None:
        super()._update_learning_rate(optimizers)
        for group in self.actor.optimizer.param_groups:
            group["lr"] /= 10


def make_learner(env: VecEnv, recipe: Recipe, seed: int) -> BaseAlgorithm:
    """A learner on the CPU, on one thread: more don't speed up networks this small, and change results."""
    torch.set_num_threads(1)
    # One kernel for all of Adam's arithmetic, whose overhead otherwise rivals a small network's own.
    network: dict[str, Any] = {"net_arch": list(recipe.hidden), "optimizer_kwargs": {"fused": True}}
    options: dict[str, Any] = {
        "learning_rate": recipe.learning_rate,
        "gamma": recipe.gamma,
        "batch_size": recipe.batch_size,
        "policy_kwargs": network,
        "seed": seed,
        "device": "cpu",
    }
    if recipe.algorithm == "ppo":
        # ReLU, as the others have: the default, tanh, is several times slower on the CPU.
        network.update(log_std_init=math.log(recipe.noise), activation_fn=torch.nn.ReLU)
        # PPO sets its own epsilon for Adam only where it is given no `optimizer_kwargs`.
        network["optimizer_kwargs"]["eps"] = 1e-5
        options.update(n_steps=recipe.rollout_steps, n_epochs=recipe.epochs, gae_lambda=recipe.gae_lambda)
    else:
        options.update(
            learning_starts=recipe.warm_up_steps,
            gradient_steps=recipe.updates,
            buffer_size=recipe.memory_steps,
            tau=recipe.tau,
        )
    if recipe.algorithm in ("ddpg", "td3"):
        zeros = np.zeros(env.action_space.shape or ())
        options["action_noise"] = NormalActionNoise(zeros, zeros + recipe.noise)
    algorithm = {"ddpg": _SlowActorDdpg, "td3": TD3, "sac": SAC, "ppo": PPO}[recipe.algorithm]
    learner = algorithm("MlpPolicy", env, **options)
    # The default logger leaves a folder in the temporary directory at each call of `learn`.
    learner.set_logger(Logger(folder=None, output_formats=[]))
    return learner


class Rounds:
    """A learner's training of `steps` steps, cut into the rounds of `learn.training.train`."""

    def __init__(
        self, learner: BaseAlgorithm, recipe: Recipe, encoding: str, steps: int, rounds: int
    ) -> None:
        self.learner, self._recipe, self._encoding = learner, recipe, encoding
        self._steps, self._rounds = steps, rounds

    @property
    def policy(self) -> Policy:
        return to_policy(self.learner, self._encoding)

    def improve(self, rng: np.random.Generator, done: float) -> None:
        left = self._steps * (round(done * self._rounds) + 1) // self._rounds - self.learner.num_timesteps
        if left > 0:
            self.learner.lr_schedule = ConstantSchedule(self._recipe.learning_rate * (1 - done))
            self.learner.learn(left, reset_num_timesteps=False)
