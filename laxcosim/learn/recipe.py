"""How to train, as plain values that need no torch."""

from dataclasses import dataclass
from importlib.util import find_spec
from typing import Literal

from laxcosim.errors import InputError


@dataclass(frozen=True)
class Recipe:
    """A learner's settings. The learning rate falls in a line, to nearly nothing at the end."""

    algorithm: Literal["ddpg", "td3", "sac", "ppo"]
    hidden: tuple[int, ...] = (64, 64)
    learning_rate: float = 1e-3
    gamma: float = 0.95
    batch_size: int = 256
    # The spread of exploring actions: throughout for DDPG and TD3, at first for PPO. SAC finds its own.
    noise: float = 0.3
    # PPO: the steps of each episode between updates, the passes over them, and GAE's λ.
    rollout_steps: int = 32
    epochs: int = 4
    gae_lambda: float = 0.8
    # The others: random steps before the first update, updates per step of all the episodes, the steps
    # remembered, and the share of the way that target networks move in an update.
    warm_up_steps: int = 2000
    updates: int = 1
    memory_steps: int = 200_000
    tau: float = 0.02


def require_training() -> None:
    """Say what to install if the `train` extra is missing."""
    if missing := [name for name in ("torch", "stable_baselines3") if find_spec(name) is None]:
        raise InputError(
            f"Training needs {' and '.join(missing)}, from the extra 'train'.\n"
            "Install it with: pip install 'laxcosim[train]'"
        )
