"""Plays policies on many cases at once. Engines are processes, so threads are enough to fill the cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.policy_file import Policy
from laxcosim.control.scoring import Outcome, objective
from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.billing import Rates
from laxcosim.core.machine import cores
from laxcosim.errors import EngineError
from laxcosim.learn.building_task import Nudged, TrainingCase


class Gain(NamedTuple):
    """Against the building's own thermostat. The score is minus `scoring.objective`."""

    saving: float
    added_atd_k: float
    score: float


class Played(NamedTuple):
    """One episode."""

    gain: Gain
    outcome: Outcome
    rates: Rates
    usual_cost: float
    comfort_weight: float
    # What a nudged policy saw at each decision, and on which day.
    inputs: Floats
    days: Ints


def at_once(cases: Sequence[TrainingCase]) -> int:
    """How many of the cases can be played side by side."""
    return len(cases) if all(one.elsewhere for one in cases) else min(cores(), len(cases))


def gain_of(case: Case, outcome: Outcome, comfort_weight: float) -> Gain:
    """How a run of the case compares with its baseline."""
    figures, usual = outcome.figures(case.grid.rates), case.usual.figures(case.grid.rates)
    saving = (usual.cost - figures.cost) / max(abs(usual.cost), 1e-9)
    return Gain(saving, figures.atd_k - usual.atd_k, -objective(figures, usual, comfort_weight))


class Evaluator:
    """With `draw_weight`, nudged policies meet comfort weights of its drawing, and the others this one."""

    def __init__(
        self, comfort_weight: float, draw_weight: Callable[[np.random.Generator], float] | None = None
    ) -> None:
        self.comfort_weight, self._draw_weight = comfort_weight, draw_weight
        # Engines that died. Each is restarted by its next reset.
        self.failures: list[str] = []
        self._is_playing = False

    def play(
        self, cases: Sequence[TrainingCase], policies: Sequence[Sequence[Policy]], rng: np.random.Generator
    ) -> list[list[Played] | None]:
        """Each case plays its own policies under one drawn tariff. None stands for a dropped episode."""
        pool = ThreadPoolExecutor(at_once(cases) + 1)
        self._is_playing = True
        try:
            return list(pool.map(self._contest, cases, policies, rng.spawn(len(cases))))
        finally:
            # After a stop, threads end with the episode that they are in.
            self._is_playing = False
            pool.shutdown(cancel_futures=True)

    def _contest(
        self, source: TrainingCase, policies: Sequence[Policy], rng: np.random.Generator
    ) -> list[Played] | None:
        case, weight = source.draw(rng), self.comfort_weight
        if self._draw_weight and isinstance(policies[0], Nudged):
            weight = self._draw_weight(rng)
        usual_cost, episodes = max(abs(case.usual.figures(case.grid.rates).cost), 1e-9), []
        for policy in policies:
            if not self._is_playing:
                return None
            try:
                outcome, played = source.play(case, policy, weight)
            except EngineError as error:
                self.failures.append(str(error))
                return None
            seen, days = (played.seen, played.days) if isinstance(played, Nudged) else ([], [])
            inputs = np.reshape(seen, (len(seen), policy.sizes[0]))
            gain = gain_of(case, outcome, weight)
            episodes.append(
                Played(gain, outcome, case.grid.rates, usual_cost, weight, inputs, np.array(days, int))
            )
        return episodes
