"""Plays policies on many scenes at once. Engines are processes, so threads are enough to fill the cores."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from laxcosim.control.policy_file import Policy
from laxcosim.errors import EngineError
from laxcosim.learn.building_task import TrainingCase


class Gain(NamedTuple):
    """Against the building's own thermostat."""

    saving: float
    added_atd_k: float
    score: float


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def at_once(scenes: Sequence[TrainingCase]) -> int:
    """How many of the scenes can be played side by side."""
    return len(scenes) if all(scene.elsewhere for scene in scenes) else min(cores(), len(scenes))


class Evaluator:
    def __init__(self, comfort_weight: float) -> None:
        self.comfort_weight = comfort_weight
        # Engines that died. Each is restarted by its next reset.
        self.failures: list[str] = []
        self._is_playing = False

    def play(
        self, scenes: Sequence[TrainingCase], policies: Sequence[Sequence[Policy]], rng: np.random.Generator
    ) -> list[list[Gain] | None]:
        """Each scene plays its own policies under one drawn tariff. None stands for a dropped episode."""
        pool = ThreadPoolExecutor(at_once(scenes) + 1)
        self._is_playing = True
        try:
            return list(pool.map(self._contest, scenes, policies, rng.spawn(len(scenes))))
        finally:
            # After a stop, threads end with the episode that they are in.
            self._is_playing = False
            pool.shutdown(cancel_futures=True)

    def _contest(
        self, scene: TrainingCase, policies: Sequence[Policy], rng: np.random.Generator
    ) -> list[Gain] | None:
        case = scene.draw(rng)
        rates = case.grid.rates
        usual = case.usual.figures(rates)
        gains = []
        for policy in policies:
            if not self._is_playing:
                return None
            try:
                figures = scene.play(case, policy).figures(rates)
            except EngineError as error:
                self.failures.append(str(error))
                return None
            saving = (usual.cost - figures.cost) / max(abs(usual.cost), 1e-9)
            added_k = figures.atd_k - usual.atd_k
            gains.append(Gain(saving, added_k, saving - self.comfort_weight * added_k))
        return gains
