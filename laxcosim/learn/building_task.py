"""Real buildings as a learning task."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.controllers.rl import play_policy
from laxcosim.control.loop import Decision
from laxcosim.control.messages import Budget, State
from laxcosim.control.policy_file import Policy
from laxcosim.control.record import run_controller
from laxcosim.control.scoring import Outcome
from laxcosim.control.v0.encoding import NAME, SIZES, Encoding
from laxcosim.core.arrays import Floats, Values
from laxcosim.core.billing import Rates
from laxcosim.core.metrics import COMFORT_WEIGHT
from laxcosim.plants.base import Command, Plant, Reading


@dataclass(frozen=True)
class TrainingCase:
    """A case with a plant that is warmed up for it. It serves one episode at a time."""

    case: Case
    plant: Plant
    # Draws an episode's prices. Without it, they are the case's own.
    tariffs: Callable[[np.random.Generator], Rates] | None = None
    # True where the plant runs on a cluster, and takes none of this machine's cores.
    elsewhere: bool = False
    # Plays a whole episode where the plant is, which spares a call for each step.
    remote: Callable[[Policy, Rates], Outcome] | None = None

    def draw(self, rng: np.random.Generator) -> Case:
        return self.case.under(self.tariffs(rng)) if self.tariffs else self.case

    def play(self, case: Case, policy: Policy) -> Outcome:
        if self.remote:
            return self.remote(policy, case.grid.rates)
        return run_controller(case, self.plant, play_policy(case.grid, policy)).outcome


class BuildingEpisode:
    """The reward is the gain on the building's own thermostat: cost saved, in units of its mean cost per
    interval, less the weight times the deviation added. Its mean over an episode is the share of cost
    saved less the weight times the ATD added. Tiers of a tariff are left out of it.
    """

    def __init__(self, case: Case, plant: Plant, comfort_weight: float) -> None:
        self.case = case
        self.loop = case.loop(plant, self._watch, v0=True)
        self._weight = comfort_weight
        self._encoding = Encoding(case.grid)
        grid, rates, usual = case.grid, case.grid.rates, case.usual
        self._usual_k = usual.deviation_k
        self._usual_cost = rates.price * usual.metered_kw + rates.fuel_price * usual.fuel_kw
        self._usual_kw = grid.by_interval(usual.metered_kw)
        self._usual_peaks, self._peaks = self._encoding.peaks.fresh(), self._encoding.peaks.fresh()
        energy = float(abs(self._usual_cost).sum()) * grid.timeline.step_h
        self._unit = max(energy + rates.bill(usual.metered_kw).demand, 1e-9) * grid.interval / plant.steps
        self._gain = 0.0
        self._seen: tuple[int, Floats] = -1, np.zeros(0)

    def observe(self, state: State) -> Floats:
        if self._seen[0] != state.step:
            self._seen = state.step, self._encoding.observe(state)
        return self._seen[1]

    def decide(self, state: State, action: Floats) -> Budget:
        self.observe(state)
        return self._encoding.decide(state, action)

    def reward(self, before: State, decision: Decision, after: State) -> float:
        index = before.step // self.loop.interval
        demand = self._usual_peaks.add(index, self._usual_kw[index]) - self._peaks.add(
            index, after.metered_kw
        )
        gain, self._gain = self._gain, 0.0
        return float(gain + demand / self._unit)

    def _watch(self, step: int, allowed_kw: Values, command: Command, reading: Reading) -> None:
        grid, metered_kw = self.case.grid, self.loop.site.metered_kw(reading)
        cost = grid.rates.price[step] * metered_kw + grid.rates.fuel_price * reading.fuel_kw
        self._gain += (self._usual_cost[step] - cost) * grid.timeline.step_h / self._unit
        added_k = self.case.strayed_k(step, reading) - self._usual_k[step]
        self._gain -= self._weight * added_k / self.loop.interval


class BuildingTask:
    encoding = NAME
    sizes = SIZES

    def __init__(self, scenes: Sequence[TrainingCase], comfort_weight: float = COMFORT_WEIGHT) -> None:
        self.scenes = scenes
        self.comfort_weight = comfort_weight

    def episode(self, rng: np.random.Generator) -> BuildingEpisode:
        scene = self.scenes[int(rng.integers(len(self.scenes)))]
        return BuildingEpisode(scene.draw(rng), scene.plant, self.comfort_weight)

    def close(self) -> None:
        for scene in self.scenes:
            scene.plant.close()
