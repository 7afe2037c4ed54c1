"""Trains a policy on some weeks of real buildings, and validates it on others."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import stdtrit

from laxcosim.control.case import Case
from laxcosim.control.policy_file import Policy, write_policy
from laxcosim.core.metrics import COMFORT_WEIGHT
from laxcosim.errors import EngineError
from laxcosim.learn.building_task import TrainingCase
from laxcosim.learn.evaluator import Evaluator, Gain, Played
from laxcosim.learn.search import Search
from laxcosim.learn.training import CHECKPOINT, History, train
from laxcosim.plants.base import Plant
from laxcosim.progress import QUIET, Progress

LEARNERS = ("search", "ppo", "sac", "td3", "ddpg")
_VALIDATIONS = 6
_LEAST_VALIDATION_EPISODES = 6
_MOST_FAILED_SHARE = 0.5
_TRIES = 3
# A gain counts as clear of its noise if a two-sided interval at this level leaves zero out.
_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Plan:
    learner: str = "search"
    episodes: int = 320
    comfort_weight: float = COMFORT_WEIGHT
    seed: int = 0
    # What the policy is trained on, in words. It is kept in the policy's file.
    notes: dict[str, Any] = field(default_factory=dict)


def train_policy(
    cases: Sequence[TrainingCase],
    held_out: Sequence[TrainingCase],
    start: Policy,
    plan: Plan,
    folder: Path,
    progress: Progress = QUIET,
    draw_weight: Callable[[np.random.Generator], float] | None = None,
    keep_last: bool = False,
) -> History:
    """Write the best or the last policy to `folder/policy.json`, and a checkpoint after every round."""
    evaluator = Evaluator(plan.comfort_weight, draw_weight)
    learner: Any
    if plan.learner == "search":
        learner = Search(cases, evaluator, start)
    else:
        from laxcosim.learn.gradient import Gradient

        learner = Gradient(plan.learner, cases, evaluator, start, plan.seed)
    each, rounds = learner.episodes_per_round, max(round(plan.episodes / learner.episodes_per_round), 1)
    if (folder / CHECKPOINT / "history.json").exists():
        progress.note("Resuming from the checkpoint.")

    def validate(policy: Policy, history: History) -> None:
        gains = [one.gain for one in validation(evaluator, held_out, policy, plan.seed)]
        means = dict(zip(Gain._fields, np.mean(gains, axis=0).tolist(), strict=True))
        history.curve.append(point := {"episodes": history.rounds * each, **means})
        history.scores.append([gain.score for gain in gains])
        if keep_last or history.best is point:
            write_policy(folder / "policy.json", replace(policy, notes=_notes(start, plan, point)))
        progress.note(
            f"After {point['episodes']} episodes: cost {-point['saving']:+.1%}, "
            f"ATD {point['added_atd_k']:+.3f} K, score {point['score']:.4f}"
        )

    def count_failures(history: History) -> None:
        history.engine_failures += len(evaluator.failures)
        if history.engine_failures > _MOST_FAILED_SHARE * history.rounds * each:
            raise EngineError(f"The engine fails in most episodes. The last time:\n{evaluator.failures[-1]}")
        evaluator.failures.clear()

    with progress.task(f"Training by {plan.learner}", total=rounds) as advance:
        return train(
            learner,
            validate,
            rounds=rounds,
            validations=_VALIDATIONS,
            seed=plan.seed,
            start=start,
            after_round=count_failures,
            folder=folder,
            advance=advance,
        )


def validation(
    evaluator: Evaluator, cases: Sequence[TrainingCase], policy: Policy, seed: int
) -> list[Played]:
    """Every validation meets the same tariffs, so an episode that is dropped is played again."""
    episodes: list[Played] = []
    for repeat in range(-(-_LEAST_VALIDATION_EPISODES // len(cases))):
        for _ in range(_TRIES):
            played = evaluator.play(cases, [[policy]] * len(cases), np.random.default_rng([seed, 0, repeat]))
            if all(played):
                break
        else:
            raise EngineError(f"The engine keeps failing in validation:\n{evaluator.failures[-1]}")
        episodes += [one[0] for one in played if one]
    return episodes


def validation_cases(cases: Sequence[TrainingCase], seed: int) -> list[tuple[Case, Plant]]:
    """The episodes that `validation` plays."""
    return [
        (source.draw(rng), source.plant)
        for repeat in range(-(-_LEAST_VALIDATION_EPISODES // len(cases)))
        for source, rng in zip(cases, np.random.default_rng([seed, 0, repeat]).spawn(len(cases)), strict=True)
    ]


def gain_interval(history: History) -> tuple[float, float]:
    """Where the best policy's score lies above the first's, from their differences episode by episode."""
    gains = np.subtract(history.scores[history.curve.index(history.best)], history.scores[0])
    half = stdtrit(len(gains) - 1, (1 + _CONFIDENCE) / 2) * gains.std(ddof=1) / np.sqrt(len(gains))
    return float(gains.mean() - half), float(gains.mean() + half)


def _notes(start: Policy, plan: Plan, point: dict[str, float]) -> dict[str, Any]:
    """`made_by` lists all that shaped the weights, in order."""
    made_by = start.notes.get("made_by")
    made_by = made_by if isinstance(made_by, list) else ["a policy whose notes don't say what made it"]
    trained = [f"{point['episodes']} episodes of {plan.learner} on the engine"] * bool(point["episodes"])
    settings = {name: value for name, value in asdict(plan).items() if name != "notes"}
    return {"made_by": made_by + trained, "validation": point, **settings, **plan.notes}
