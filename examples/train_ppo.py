"""Train PPO with a reward of your own, save it, and compare it on days that it has not seen.

It needs the extra `train`. Usage: python train_ppo.py [STEPS], which writes ppo/policy.json.
"""

import sys
from pathlib import Path

import gymnasium
from stable_baselines3 import PPO

import laxcosim

OFFICE = Path(__file__).with_name("office.idf")
HELD_OUT = {"start": "07-24", "days": 1}


def reward(info: dict) -> float:
    """Money saved on the thermostats, less a dollar for each squared kelvin and hour out of the range."""
    return info["baseline_cost"] - info["cost"] - 0.5 * info["deviation_k"] ** 2


env = gymnasium.make(
    "laxcosim/Laxity-v1",
    model=OFFICE,
    start=["07-10", "07-11"],
    test_start=HELD_OUT["start"],
    days=HELD_OUT["days"],
    observation="aggregate",
    action="budget",
    reward=reward,
)
with env:
    model = PPO("MlpPolicy", env, n_steps=384, gamma=0.95, policy_kwargs={"log_std_init": -1}, seed=0)
    model.learn(int(sys.argv[1]) if sys.argv[1:] else 20_000)

policy = laxcosim.save_policy(model, "ppo/policy.json")
result = laxcosim.compare(OFFICE, **HELD_OUT, controller="rl", policy=policy, quiet=True)
print(result.table.rename(index={"rl": "ppo"})[["cost", "peak_kw", "atd_k"]].round(2))
