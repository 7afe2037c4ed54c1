"""Learns from pairs of whole episodes, with no critic and no torch.

The engine plays a week twice from the same snapshot under the same prices, with the policy's outputs nudged
one way and then the other. The difference is the exact worth of that nudge, and points to better outputs for
the states that the week met. The network is fitted to all that the pairs so far have pointed to. One pair
says little, since a peak is partly chance, so a penalty keeps each weight at its start until many agree.

Under prices of energy alone, each day has a nudge of its own, which tells seven times as much. Under a demand
charge, one nudge holds all week: a peak is set by the worst day, so daily nudges would spoil it in both
episodes, and teach that shaving does not pay.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np

from laxcosim.control.policy_file import Policy
from laxcosim.control.scoring import Outcome
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S
from laxcosim.learn.building_task import Nudged, TrainingCase
from laxcosim.learn.evaluator import Evaluator, Played
from laxcosim.learn.network import fitted, flat, shaped

# The size of a nudge, for outputs between -1 and 1.
_NUDGE = 0.3
# How far a pair of the usual worth points. That is Newton's step on the development weeks, where a pair
# differs by 1.5% of the bill, and the bill curves by 2.5% along each output.
_REACH = 0.8
# One wild week must not steer the fit, so a pair counts for at most this many times the usual worth.
_MOST_WORTH = 3.0
# For each weight, the start counts as much as this many pairs. At 30, the weights after 200 and after 400
# pairs differed by nearly their own size.
_START_PAIRS = 100.0
# Pairs in a round.
_LEAST_PAIRS, _MOST_PAIRS = 8, 16
# Heat that is stored on one day is used on the next, so a day answers for this share of the next one too.
_CARRIED = 0.4
# So many of an episode's inputs stand for the rest.
_STATES = 10


class _Trials(NamedTuple):
    """One row for each state that is kept of the episodes so far."""

    inputs: Floats
    # What the policy gave then, and the side to which the pair's first episode was nudged from there.
    outputs: Floats
    sides: Floats
    # The worth of that nudge over a whole episode, and the round's number from 1.
    worths: Floats
    rounds: Floats


class Search:
    def __init__(self, cases: Sequence[TrainingCase], evaluator: Evaluator, start: Policy) -> None:
        self._cases, self._evaluator, self._start = cases, evaluator, start
        self._layers, self._trials = start.layers, list[_Trials]()
        self._repeats = -(-_LEAST_PAIRS // len(cases))
        self._drawn = min(len(cases), _MOST_PAIRS)
        self.episodes_per_round = 2 * self._repeats * self._drawn

    @property
    def policy(self) -> Policy:
        return replace(self._start, layers=shaped(flat(self._layers).round(6), self._layers))

    def improve(self, rng: np.random.Generator, done: float) -> None:
        """One round."""
        policy, number = self.policy, self._trials[-1].rounds[-1] + 1 if self._trials else 1.0
        cases = [self._cases[n] for n in rng.permutation(len(self._cases))[: self._drawn]]
        for _ in range(self._repeats):
            shapes = [(one.case.grid.timeline.period.days, policy.sizes[1]) for one in cases]
            sides = [rng.choice([-1.0, 1.0], shape) for shape in shapes]
            rivals = [[Nudged(policy, _NUDGE * own), Nudged(policy, -_NUDGE * own)] for own in sides]
            for own, pair in zip(sides, self._evaluator.play(cases, rivals, rng), strict=True):
                if pair and all(len(played.inputs) for played in pair):
                    self._trials.append(_trials_of(policy, own, pair, number, rng))
        if self._trials:
            self._fit(self._joined())

    def save(self, path: Path) -> None:
        trials = self._joined()._asdict() if self._trials else {}
        with path.open("wb") as file:
            np.savez(file, weights=flat(self._layers), **trials)

    def load(self, path: Path) -> None:
        try:
            with np.load(path) as kept:
                self._layers = shaped(kept["weights"], self._layers)
                self._trials = (
                    [_Trials._make(kept[name] for name in _Trials._fields)] if len(kept) > 1 else []
                )
        except (BadZipFile, KeyError) as error:
            raise ValueError(error) from None

    def _joined(self) -> _Trials:
        return _Trials._make(np.concatenate(column) for column in zip(*self._trials, strict=True))

    def _fit(self, trials: _Trials) -> None:
        """Later rounds count for more, since they were played nearer to the best policy."""
        if not (usual := abs(trials.worths).mean()):
            return
        reach = _REACH * np.clip(trials.worths / usual, -_MOST_WORTH, _MOST_WORTH)
        targets = trials.outputs + reach[:, None] * trials.sides
        weights = trials.rounds / (trials.rounds.mean() * 2 * _STATES * _START_PAIRS)
        self._layers = fitted(self._layers, self._start.layers, trials.inputs, targets, weights)


def _trials_of(
    policy: Policy, sides: Floats, pair: Sequence[Played], number: float, rng: np.random.Generator
) -> _Trials:
    worths = worths_of_nudges(*pair)
    rows = [((np.arange(_STATES) + rng.random()) * len(one.inputs) / _STATES).astype(int) for one in pair]
    inputs = np.concatenate([one.inputs[own] for one, own in zip(pair, rows, strict=True)])
    days = np.concatenate([one.days[own] for one, own in zip(pair, rows, strict=True)])
    return _Trials(
        inputs, policy(inputs), sides[days], len(worths) * worths[days], np.full(len(days), number)
    )


def worths_of_nudges(first: Played, second: Played) -> Floats:
    """By how much each nudge of the first episode lowered the objective, against that of the second."""
    rates, nudges = first.rates, int(first.days.max(initial=0)) + 1
    if nudges == 1:
        return np.array([first.gain.score - second.gain.score])

    def by_day(outcome: Outcome) -> Floats:
        cost = (rates.price * outcome.metered_kw + rates.fuel_price * outcome.fuel_kw) * rates.step_s / 3600
        loss = cost / first.usual_cost + first.comfort_weight * outcome.deviation_k / len(cost)
        return loss.reshape(-1, DAY_S // rates.step_s).sum(axis=1)

    own = by_day(second.outcome) - by_day(first.outcome)
    return own + _CARRIED * np.append(own[1:], 0.0)
