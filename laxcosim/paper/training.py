"""Train one method, and keep its best policy."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from laxcosim.control.policy_file import Policy
from laxcosim.learn.task import total_reward
from laxcosim.learn.training import History, train
from laxcosim.paper.methods import Method
from laxcosim.paper.optimum import PAPER_WEIGHT
from laxcosim.paper.scoring import run_policy
from laxcosim.paper.tasks import PaperTask

ROUNDS = 12
VALIDATION_EPISODES = 64


class Progression(NamedTuple):
    """A value after each round of training, on validation episodes."""

    steps: list[int]
    # The learner's own, per episode.
    reward: list[float]
    # Problem (5)'s, per zone and hour: the same yardstick for every learner.
    objective: list[float]


def fit(task: PaperTask, method: Method, seed: int) -> Policy:
    """The policy with the best reward on fixed episodes of the training years. Its notes hold its curve."""
    # Here, so that only the processes that train pay for torch's memory.
    from laxcosim.learn.batch_env import BatchEnv
    from laxcosim.learn.learners import Rounds, make_learner

    learner = make_learner(BatchEnv(task, method.batch), method.recipe, seed)
    validation = task.episodes(np.random.default_rng([1, 1]), VALIDATION_EPISODES)
    zone_hours = task.cluster.zones * validation.signals.steps * task.cluster.step_h
    policies: list[Policy] = []

    def validate(policy: Policy, history: History) -> None:
        # A short training has rounds with no step left to take.
        if history.curve and history.curve[-1]["steps"] == learner.num_timesteps:
            return
        policies.append(policy)
        atd_k, tec = run_policy(validation, policy).point
        reward, objective = (
            float(np.mean(total_reward(validation, policy))),
            tec / zone_hours + PAPER_WEIGHT * atd_k,
        )
        history.curve.append({"steps": learner.num_timesteps, "score": reward, "objective": objective})

    rounds = Rounds(learner, method.recipe, task.encoding, method.steps, ROUNDS)
    history = train(rounds, validate, rounds=ROUNDS, validations=ROUNDS, seed=seed)
    curve = Progression._make(
        [point[key] for point in history.curve] for key in ("steps", "score", "objective")
    )
    best = history.curve.index(history.best)
    notes = {"seed": seed, "weight": method.weight, "kept_round": best, "curve": curve._asdict()}
    return replace(policies[best], notes=notes)
