"""Learns from pairs of whole episodes, with no critic and no torch.

The engine plays a week twice from the same snapshot under the same prices, with the policy's outputs nudged
one way and then the other. The difference is the exact worth of that nudge. The network then takes a step of
fixed size, in its outputs, towards the nudges that paid.

Under prices of energy alone, each day has a nudge of its own, which tells seven times as much. Under a demand
charge, one nudge holds all week: a peak is set by the worst day, so daily nudges would spoil it in both
episodes, and teach that shaving does not pay.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from laxcosim.control.policy_file import Layer, Policy
from laxcosim.control.scoring import Outcome
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S
from laxcosim.learn.building_task import Nudged, TrainingCase
from laxcosim.learn.evaluator import Evaluator, Played
from laxcosim.learn.network import backward, centred, forward

# The size of a nudge, and the first step's size, for outputs between -1 and 1. The step falls
# in a line, to a fifth.
_NUDGE, _STEP = 0.25, 0.08
# The share of the last step's direction that carries on.
_MOMENTUM = 0.5
# The policy is a running mean of the weights, which wander. This is the share of the newest.
_AVERAGING = 0.25
# Pairs in a round.
_LEAST_PAIRS, _MOST_PAIRS = 8, 16
# Heat that is stored on one day is used on the next, so a day answers for this share of the next one too.
_CARRIED = 0.4
# Of a day's inputs, every so many stand for the rest.
_EVERY = 4


class Search:
    def __init__(self, cases: Sequence[TrainingCase], evaluator: Evaluator, start: Policy) -> None:
        self._cases, self._evaluator, self._start = cases, evaluator, start
        self._weights = _flat(start.layers)
        self._velocity, self._mean = np.zeros_like(self._weights), self._weights
        self._repeats = -(-_LEAST_PAIRS // len(cases))
        self._drawn = min(len(cases), _MOST_PAIRS)
        self.episodes_per_round = 2 * self._repeats * self._drawn

    @property
    def policy(self) -> Policy:
        return self._policy(self._mean.round(6))

    def improve(self, rng: np.random.Generator, done: float) -> None:
        """One round. `done` is the share of the training that lies behind."""
        policy = self._policy(self._weights)
        cases = [self._cases[n] for n in rng.permutation(len(self._cases))[: self._drawn]]
        pairs = []
        for _ in range(self._repeats):
            shapes = [(one.case.grid.timeline.period.days, policy.sizes[1]) for one in cases]
            nudges = [_NUDGE * rng.choice([-1.0, 1.0], shape) for shape in shapes]
            rivals = [[Nudged(policy, own), Nudged(policy, -own)] for own in nudges]
            pairs += [
                (own, pair)
                for own, pair in zip(nudges, self._evaluator.play(cases, rivals, rng), strict=True)
                if pair
            ]
        worths = [worths_of_nudges(*pair) for _, pair in pairs]
        sizes = [np.linalg.norm(worth) for worth in worths]
        if not worths or not (usual := np.mean(sizes)):
            return
        inputs, pulls = [], []
        for (own, pair), worth, size in zip(pairs, worths, sizes, strict=True):
            # One wild week must not steer a round.
            pull = own[: len(worth)] * worth[:, None] * (len(worth) / (size + usual))
            for played in pair:
                seen, days = played.inputs[::_EVERY], played.days[::_EVERY]
                inputs.append(seen)
                pulls.append(pull[days] / max(len(seen), 1))
        self._step(policy, np.concatenate(inputs), np.concatenate(pulls), _STEP * (1 - 0.8 * done))

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            np.save(file, [self._weights, self._velocity, self._mean])

    def load(self, path: Path) -> None:
        self._weights, self._velocity, self._mean = np.load(path).reshape(3, len(self._weights))

    def _step(self, policy: Policy, inputs: Floats, pulls: Floats, size: float) -> None:
        """Move the weights along the pulls on the outputs, until those have moved by `size` in the mean."""
        if not len(inputs):
            return
        signals = forward(policy.layers, inputs)
        gradient = _flat(centred(backward(policy.layers, signals, pulls), signals))
        small = 1e-6 / (np.linalg.norm(gradient) + 1e-300)
        moved = forward(self._policy(self._weights + small * gradient).layers, inputs)[-1] - signals[-1]
        if moved.any():
            step = gradient * (small * size / np.sqrt(np.square(moved).mean()))
            self._velocity += (1 - _MOMENTUM) * (step - self._velocity)
            self._weights = self._weights + self._velocity
            self._mean = self._mean + _AVERAGING * (self._weights - self._mean)

    def _policy(self, weights: Floats) -> Policy:
        layers, rest = [], weights
        for layer in self._start.layers:
            matrix, biases, rest = np.split(rest, np.cumsum([layer.weights.size, layer.biases.size]))
            layers.append(layer._replace(weights=matrix.reshape(layer.weights.shape), biases=biases))
        return replace(self._start, layers=tuple(layers))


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


def _flat(layers: Sequence[Layer]) -> Floats:
    return np.concatenate([part.ravel() for layer in layers for part in layer[:2]])
