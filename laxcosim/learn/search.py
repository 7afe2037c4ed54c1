"""Evolution strategies: learns from whole episodes, with no critic and no torch.

A demand charge is settled by one half-hour in a week, which a critic is slow to learn. Here each scene
plays a pair of opposite changes to the policy from the same snapshot under the same prices, so the
difference in score is due to the change alone. Weights that start at zero stay there, and so does
the output layer, which keeps the search small. Steps are short, since a ceiling that has wandered too high
to bind gives no sign of the way back.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from laxcosim.control.policy_file import Policy
from laxcosim.core.arrays import Floats
from laxcosim.learn.building_task import TrainingCase
from laxcosim.learn.evaluator import Evaluator

_SPREAD = 0.05
_LEARNING_RATE = 0.02
# The policy is a running mean of the weights, which wander.
_AVERAGING = 0.2
_MOMENTUM = 0.6
# Pairs in a round.
_LEAST_PAIRS, _MOST_PAIRS = 8, 16
# One wild scene must not steer a round: differences are cut off at this many times their median.
_MOST_DIFFERENCE = 2.0


class Search:
    def __init__(self, scenes: Sequence[TrainingCase], evaluator: Evaluator, start: Policy) -> None:
        self._scenes, self._evaluator, self._start = scenes, evaluator, start
        self._weights = np.concatenate([part.ravel() for layer in start.layers for part in layer[:2]])
        self._velocity, self._mean = np.zeros_like(self._weights), self._weights
        self._free = self._weights != 0
        if len(start.layers) > 1:
            self._free[-sum(part.size for part in start.layers[-1][:2]) :] = False
        self._repeats = -(-_LEAST_PAIRS // len(scenes))
        self._drawn = min(len(scenes), _MOST_PAIRS)
        self.episodes_per_round = 2 * self._repeats * self._drawn

    @property
    def policy(self) -> Policy:
        return self._policy(self._mean)

    def improve(self, rng: np.random.Generator, done: float) -> None:
        """One round. `done` is the share of the training that lies behind."""
        scenes = [self._scenes[n] for n in rng.permutation(len(self._scenes))[: self._drawn]]
        changes = rng.standard_normal((len(scenes), self._repeats, len(self._weights))) * self._free
        rivals = [
            [self._policy(self._weights + sign * _SPREAD * change) for change in own for sign in (1, -1)]
            for own in changes
        ]
        differences = np.zeros(changes.shape[:2])
        for row, gains in enumerate(self._evaluator.play(scenes, rivals, rng)):
            if gains:
                differences[row] = np.reshape([one.score for one in gains], (-1, 2)) @ (1, -1)
        if not differences.any():
            return
        limit = _MOST_DIFFERENCE * np.median(abs(differences[differences != 0]))
        gradient = np.tensordot(np.clip(differences, -limit, limit), changes, axes=2)
        self._velocity += (1 - _MOMENTUM) * (
            gradient / np.sqrt(np.square(gradient[self._free]).mean()) - self._velocity
        )
        self._weights = self._weights + _LEARNING_RATE * (1 - 0.8 * done) * self._velocity
        self._mean = self._mean + _AVERAGING * (self._weights - self._mean)

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            np.save(file, [self._weights, self._velocity, self._mean])

    def load(self, path: Path) -> None:
        self._weights, self._velocity, self._mean = np.load(path).reshape(3, len(self._weights))

    def _policy(self, weights: Floats) -> Policy:
        layers, rest = [], weights.round(5)
        for layer in self._start.layers:
            matrix, biases, rest = np.split(rest, np.cumsum([layer.weights.size, layer.biases.size]))
            layers.append(layer._replace(weights=matrix.reshape(layer.weights.shape), biases=biases))
        return replace(self._start, layers=tuple(layers))
