"""Trains a policy on scenes, validates it on others, keeps the best, and resumes after a stop."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from laxcosim.control.policy_file import Policy, write_policy
from laxcosim.core.metrics import COMFORT_WEIGHT
from laxcosim.errors import EngineError, InputError
from laxcosim.learn.building_task import TrainingCase
from laxcosim.learn.evaluator import Evaluator, Gain
from laxcosim.learn.search import Search
from laxcosim.progress import QUIET, Progress
from laxcosim.report.folder import write_json

LEARNERS = ("search", "ppo", "sac", "td3", "ddpg")
CHECKPOINT = "checkpoint"
_VALIDATIONS = 8
_LEAST_VALIDATION_EPISODES = 4
_MOST_FAILED_SHARE = 0.5


class Learner(Protocol):
    episodes_per_round: int

    @property
    def policy(self) -> Policy: ...

    def improve(self, rng: np.random.Generator, done: float) -> None: ...

    def save(self, path: Path) -> None: ...

    def load(self, path: Path) -> None: ...


@dataclass(frozen=True)
class Plan:
    learner: str = "search"
    episodes: int = 320
    comfort_weight: float = COMFORT_WEIGHT
    seed: int = 0
    # What the policy is trained on, in words. It is kept in the policy's file.
    notes: dict[str, Any] = field(default_factory=dict)


@dataclass
class History:
    rounds: int = 0
    engine_failures: int = 0
    # Each validation: the episodes before it, and a `Gain`'s fields. The first is the starting policy's.
    curve: list[dict[str, float]] = field(default_factory=list)

    @property
    def best(self) -> dict[str, float]:
        return max(self.curve, key=lambda point: point["score"])


def train_policy(
    scenes: Sequence[TrainingCase],
    held_out: Sequence[TrainingCase],
    start: Policy,
    plan: Plan,
    folder: Path,
    progress: Progress = QUIET,
) -> History:
    """Write the best policy so far to `folder/policy.json`, and a checkpoint after every round."""
    evaluator = Evaluator(plan.comfort_weight)
    learner = _learner(scenes, evaluator, start, plan)
    rounds = max(round(plan.episodes / learner.episodes_per_round), 1)
    history = _resume(folder, learner)
    if history.rounds:
        progress.note(f"Resuming after round {history.rounds} of {rounds}.")

    def validate(policy: Policy) -> None:
        point = {
            "episodes": history.rounds * learner.episodes_per_round,
            **_score(evaluator, held_out, policy, plan),
        }
        history.curve.append(point)
        if history.best is point:
            notes = {"validation": point, **asdict(plan), **plan.notes}
            del notes["notes"]
            write_policy(folder / "policy.json", replace(policy, notes=notes))
        progress.note(
            f"After {point['episodes']} episodes: cost {-point['saving']:+.1%}, "
            f"ATD {point['added_atd_k']:+.3f} K, score {point['score']:.4f}"
        )

    with progress.task(f"Training by {plan.learner}", total=rounds) as advance:
        advance(history.rounds)
        if not history.curve:
            validate(start)
        while history.rounds < rounds:
            learner.improve(np.random.default_rng([plan.seed, 1, history.rounds]), history.rounds / rounds)
            history.rounds += 1
            if history.rounds * _VALIDATIONS // rounds > (history.rounds - 1) * _VALIDATIONS // rounds:
                validate(learner.policy)
            history.engine_failures += len(evaluator.failures)
            if history.engine_failures > _MOST_FAILED_SHARE * history.rounds * learner.episodes_per_round:
                raise EngineError(
                    f"The engine fails in most episodes. The last time:\n{evaluator.failures[-1]}"
                )
            evaluator.failures.clear()
            _keep(folder, learner, history)
            advance(1)
    return history


def _learner(scenes: Sequence[TrainingCase], evaluator: Evaluator, start: Policy, plan: Plan) -> Learner:
    if plan.learner == "search":
        return Search(scenes, evaluator, start)
    from laxcosim.learn.gradient import Gradient

    return Gradient(plan.learner, scenes, evaluator, start, plan.seed)


def _score(
    evaluator: Evaluator, scenes: Sequence[TrainingCase], policy: Policy, plan: Plan
) -> dict[str, float]:
    """Every validation meets the same tariffs, so an episode that is dropped is played again."""
    gains: list[Gain] = []
    for repeat in range(-(-_LEAST_VALIDATION_EPISODES // len(scenes))):
        for _ in range(3):
            played = evaluator.play(
                scenes, [[policy]] * len(scenes), np.random.default_rng([plan.seed, 0, repeat])
            )
            if all(played):
                break
        else:
            raise EngineError(f"The engine keeps failing in validation:\n{evaluator.failures[-1]}")
        gains += [one[0] for one in played if one]
    return dict(zip(Gain._fields, np.mean(gains, axis=0).tolist(), strict=True))


def _keep(folder: Path, learner: Learner, history: History) -> None:
    """The history names the learner's file, and is replaced last, so the pair is always whole."""
    kept = folder / CHECKPOINT
    kept.mkdir(exist_ok=True)
    learner.save(kept / f"learner-{history.rounds}.bin")
    write_json(kept / "history.json", asdict(history))
    (kept / f"learner-{history.rounds - 1}.bin").unlink(missing_ok=True)


def _resume(folder: Path, learner: Learner) -> History:
    path = folder / CHECKPOINT / "history.json"
    if not path.exists():
        return History()
    try:
        history = History(**json.loads(path.read_text(encoding="utf-8")))
        learner.load(path.with_name(f"learner-{history.rounds}.bin"))
    except (OSError, ValueError, TypeError, EOFError):
        raise InputError(f"The checkpoint in {path.parent} is damaged.\nDelete it to train afresh.") from None
    return history
