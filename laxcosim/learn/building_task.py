"""Real buildings as a learning task."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.controllers.rl import play_policy
from laxcosim.control.loop import Decision, Loop
from laxcosim.control.messages import Budget, State
from laxcosim.control.policy_file import Policy
from laxcosim.control.record import run_controller
from laxcosim.control.scoring import Outcome
from laxcosim.control.v0.encoding import NAME, SIZES, Encoding
from laxcosim.control.v0.peaks import Peaks
from laxcosim.core.arrays import Floats, Values
from laxcosim.core.billing import Rates
from laxcosim.core.metrics import COMFORT_WEIGHT
from laxcosim.learn.task import Episode
from laxcosim.plants.base import Command, Plant, Reading


class Nudged(Policy):
    """A policy whose actions are moved by a row of `nudges` for each day. It keeps what it saw, and when.

    Under a demand charge, its day stays the first.
    """

    nudges: Floats
    seen: list[Floats]
    days: list[int]
    day: int

    def __init__(self, policy: Policy, nudges: Floats) -> None:
        super().__init__(policy.encoding, policy.layers)
        vars(self).update(nudges=nudges, seen=[], days=[], day=0)

    def __call__(self, observation: Floats) -> Floats:
        self.seen.append(observation)
        self.days.append(self.day)
        return np.clip(super().__call__(observation) + self.nudges[self.day], -1.0, 1.0)


def play_episode(case: Case, plant: Plant, policy: Policy, comfort_weight: float) -> tuple[Outcome, Policy]:
    """A run under a policy, and the policy after it."""
    steps_a_day = round(24 / case.grid.timeline.step_h)

    def keep_the_day(step: int, *_: object) -> None:
        vars(policy)["day"] = (step + 1) // steps_a_day

    watcher = keep_the_day if isinstance(policy, Nudged) and not case.grid.rates.demand else None
    controller = play_policy(case.grid, policy, comfort_weight)
    return run_controller(case, plant, controller, watcher=watcher).outcome, policy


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
    remote: Callable[[Policy, Rates, float], tuple[Outcome, Policy]] | None = None

    def draw(self, rng: np.random.Generator) -> Case:
        return self.case.under(self.tariffs(rng)) if self.tariffs else self.case

    def play(self, case: Case, policy: Policy, comfort_weight: float) -> tuple[Outcome, Policy]:
        if self.remote:
            return self.remote(policy, case.grid.rates, comfort_weight)
        return play_episode(case, self.plant, policy, comfort_weight)


class GainMeter:
    """The reward is the gain on the building's own thermostat: cost saved, in units of its mean cost per
    interval, less the weight times the deviation added. Its mean over an episode is minus
    `scoring.objective`, with any tiers of the tariff left out.
    """

    def __init__(self, case: Case, comfort_weight: float, metered_kw: Callable[[Reading], Values]) -> None:
        self._case, self._weight, self._metered_kw = case, comfort_weight, metered_kw
        grid, rates, usual = case.grid, case.grid.rates, case.usual
        self._usual_k = usual.deviation_k
        self._usual_cost = rates.price * usual.metered_kw + rates.fuel_price * usual.fuel_kw
        self._usual_kw = grid.by_interval(usual.metered_kw)
        self._usual_peaks, self._peaks = Peaks(grid), Peaks(grid)
        energy = float(abs(self._usual_cost).sum()) * grid.timeline.step_h
        whole = max(energy + rates.bill(usual.metered_kw).demand, 1e-9)
        self._unit, self._gain = whole * grid.interval / grid.timeline.steps, 0.0

    def watch(self, step: int, allowed_kw: Values, command: Command, reading: Reading) -> None:
        grid = self._case.grid
        cost = grid.rates.price[step] * self._metered_kw(reading) + grid.rates.fuel_price * reading.fuel_kw
        self._gain += (self._usual_cost[step] - cost) * grid.timeline.step_h / self._unit
        added_k = self._case.strayed_k(step, reading) - self._usual_k[step]
        self._gain -= self._weight * added_k / grid.interval

    def take(self, first: int, metered_kw: Values) -> float:
        """The reward of the interval that began at this step, and drew this much in the mean."""
        index = first // self._case.grid.interval
        demand = self._usual_peaks.add(index, self._usual_kw[index]) - self._peaks.add(index, metered_kw)
        gain, self._gain = self._gain, 0.0
        return float(gain + demand / self._unit)


class BuildingEpisode:
    """An episode of `Laxity-v0`."""

    def __init__(self, case: Case, plant: Plant, comfort_weight: float) -> None:
        self.case = case
        self._meter = GainMeter(case, comfort_weight, lambda reading: self.loop.site.metered_kw(reading))
        self.loop: Loop = case.loop(plant, self._meter.watch, v0=True)
        self._encoding = Encoding(case.grid)
        self._seen: tuple[int, Floats] = -1, np.zeros(0)

    def observe(self, state: State) -> Floats:
        if self._seen[0] != state.step:
            self._seen = state.step, self._encoding.observe(state)
        return self._seen[1]

    def decide(self, state: State, action: Floats) -> Budget:
        self.observe(state)
        return self._encoding.decide(state, action)

    def reward(self, before: State, decision: Decision, after: State) -> float:
        return self._meter.take(before.step, after.metered_kw)


class BuildingTask:
    encoding = NAME
    sizes = SIZES
    episode_of: Callable[[Case, Plant, float], Episode] = BuildingEpisode

    def __init__(self, scenes: Sequence[TrainingCase], comfort_weight: float = COMFORT_WEIGHT) -> None:
        self.scenes = scenes
        self.comfort_weight = comfort_weight

    def episode(self, rng: np.random.Generator) -> Episode:
        scene = self.scenes[int(rng.integers(len(self.scenes)))]
        return self.episode_of(scene.draw(rng), scene.plant, self.comfort_weight)

    def close(self) -> None:
        for scene in self.scenes:
            scene.plant.close()
