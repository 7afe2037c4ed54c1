"""The one training loop: improve, validate, keep the best, and resume after a stop."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Protocol, runtime_checkable

import numpy as np

from laxcosim.control.policy_file import Policy
from laxcosim.errors import InputError
from laxcosim.progress import Advance
from laxcosim.report.folder import write_json

CHECKPOINT = "checkpoint"


class Learner(Protocol):
    @property
    def policy(self) -> Policy: ...

    def improve(self, rng: np.random.Generator, done: float) -> None:
        """One round. `done` is the share of the training that lies behind."""


@runtime_checkable
class Resumable(Learner, Protocol):
    def save(self, path: Path) -> None: ...

    def load(self, path: Path) -> None: ...


@dataclass
class History:
    rounds: int = 0
    engine_failures: int = 0
    # Each validation's figures, among them its `score`.
    curve: list[dict[str, float]] = field(default_factory=list)
    # Each validation's score in each of its episodes, where those are kept.
    scores: list[list[float]] = field(default_factory=list)

    @property
    def best(self) -> dict[str, float]:
        return max(self.curve, key=lambda point: point["score"])


def train(
    learner: Learner,
    validate: Callable[[Policy, History], None],
    *,
    rounds: int,
    validations: int,
    seed: int,
    start: Policy | None = None,
    after_round: Callable[[History], None] | None = None,
    folder: Path | None = None,
    advance: Advance | None = None,
) -> History:
    """Train for so many rounds. `validate` adds a policy's point to the history's curve.

    With a `start`, that policy is validated first. With a `folder`, a checkpoint is kept there after every
    round, and the training goes on from one that it finds.
    """
    kept = (folder, learner) if folder and isinstance(learner, Resumable) else None
    history = _resume(*kept) if kept else History()
    if advance:
        advance(history.rounds)
    if start and not history.curve:
        validate(start, history)
    while history.rounds < rounds:
        learner.improve(np.random.default_rng([seed, 1, history.rounds]), history.rounds / rounds)
        history.rounds += 1
        if history.rounds * validations // rounds > (history.rounds - 1) * validations // rounds:
            validate(learner.policy, history)
        if after_round:
            after_round(history)
        if kept:
            _keep(*kept, history)
        if advance:
            advance(1)
    return history


def _keep(folder: Path, learner: Resumable, history: History) -> None:
    """The history names the learner's file, and is replaced last, so the pair is always whole."""
    kept = folder / CHECKPOINT
    kept.mkdir(exist_ok=True)
    learner.save(kept / f"learner-{history.rounds}.bin")
    write_json(kept / "history.json", asdict(history))
    (kept / f"learner-{history.rounds - 1}.bin").unlink(missing_ok=True)


def _resume(folder: Path, learner: Resumable) -> History:
    path = folder / CHECKPOINT / "history.json"
    if not path.exists():
        return History()
    try:
        history = History(**json.loads(path.read_text(encoding="utf-8")))
        learner.load(path.with_name(f"learner-{history.rounds}.bin"))
    except (OSError, ValueError, TypeError, EOFError):
        raise InputError(f"The checkpoint in {path.parent} is damaged.\nDelete it to train afresh.") from None
    return history
