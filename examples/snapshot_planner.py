"""A planner that tries each action on the engine itself, comes back, and takes the best.

It sees the true future, so it shows what there is to gain and not what a building could do.
"""

from pathlib import Path

import gymnasium
import numpy as np

import laxcosim  # noqa: F401  (It registers the environment.)

# Every zone eased by the band, by half of it, or not at all. Heating setpoints come first.
EASED = (1.0, 0.5, 0.0)
# In demand windows of half an hour.
HELD, HORIZON = 2, 4

env = gymnasium.make(
    "laxcosim/Laxity-v1",
    model=Path(__file__).with_name("office.idf"),
    days=1,
    observation="zones",
    action="setpoints",
)
actions = [np.repeat([-share, share], env.action_space.shape[0] // 2) for share in EASED]


def hold(action: np.ndarray, windows: int) -> tuple[float, dict]:
    """The reward of holding an action, and the last info."""
    total = 0.0
    for _ in range(windows):
        _, reward, _, over, info = env.step(action)
        total += reward
        if over:
            break
    return total, info


def tried(action: np.ndarray) -> float:
    with env.unwrapped.snapshot():
        return hold(action, HORIZON)[0]


with env:
    _, info = env.reset()
    while "figures" not in info:
        _, info = hold(max(actions, key=tried), HELD)

before, after = info["baseline_figures"], info["figures"]
print(f"Cost {before['cost']:.2f} -> {after['cost']:.2f}")
print(f"Mean deviation {before['atd_k']:.2f} -> {after['atd_k']:.2f} K")
