"""Real buildings as a learning task."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.encoding import NAME, SIZES, Encoding
from laxcosim.control.loop import Decision
from laxcosim.control.messages import Budget, State
from laxcosim.core.arrays import Floats, Values
from laxcosim.core.billing import Rates
from laxcosim.core.metrics import COMFORT_WEIGHT, deviation_k
from laxcosim.plants.base import Command, Plant, Reading


@dataclass(frozen=True)
class Scene:
    """A case with a plant that is warmed up for it. It serves one episode at a time."""

    case: Case
    plant: Plant
    # Draws an episode's prices. Without it, they are the case's own.
    tariffs: Callable[[np.random.Generator], Rates] | None = None

    def draw(self, rng: np.random.Generator) -> Case:
        return self.case.under(self.tariffs(rng)) if self.tariffs else self.case


class BuildingEpisode:
    """The reward is the gain on the building's own thermostat: cost saved, in units of its mean cost per
    interval, less the weight times the deviation added. Its mean over an episode is the share of cost
    saved less the weight times the ATD added. Tiers of a tariff are left out of it.
    """

    def __init__(self, case: Case, plant: Plant, comfort_weight: float) -> None:
        self.case = case
        self.loop = case.loop(plant, self._watch)
        self._weight = comfort_weight
        self._encoding = Encoding(case.terms)
        self._shares = case.zones.weights / case.zones.weights.sum()
        baseline, rates = case.baseline, case.rates
        baseline_kw = case.metered_kw(baseline)
        self._usual_k = case.deviations_k(baseline) @ self._shares
        self._usual_cost = rates.price * baseline_kw + rates.fuel_price * np.asarray(baseline.fuel_kw)
        self._usual_kw = case.terms.by_interval(baseline_kw)
        self._usual_peaks, self._peaks = self._encoding.peaks.fresh(), self._encoding.peaks.fresh()
        energy = float(abs(self._usual_cost).sum()) * case.timeline.step_h
        self._unit = max(energy + rates.bill(baseline_kw).demand, 1e-9) * case.interval / plant.steps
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
        index = before.step // self.case.interval
        demand = self._usual_peaks.add(index, self._usual_kw[index]) - self._peaks.add(
            index, after.metered_kw
        )
        gain, self._gain = self._gain, 0.0
        return float(gain + demand / self._unit)

    def _watch(self, step: int, allowed_kw: Values, command: Command, reading: Reading) -> None:
        case, rates = self.case, self.case.rates
        cost = rates.price[step] * case.site.metered_kw(reading) + rates.fuel_price * reading.fuel_kw
        strayed_k = deviation_k(
            reading.temperature_c, case.baseline.heating_c[step], case.baseline.cooling_c[step]
        )
        self._gain += (self._usual_cost[step] - cost) * case.timeline.step_h / self._unit
        self._gain -= self._weight * (strayed_k @ self._shares - self._usual_k[step]) / case.interval


class BuildingTask:
    encoding = NAME
    sizes = SIZES

    def __init__(self, scenes: Sequence[Scene], comfort_weight: float = COMFORT_WEIGHT) -> None:
        self.scenes = scenes
        self.comfort_weight = comfort_weight

    def episode(self, rng: np.random.Generator) -> BuildingEpisode:
        scene = self.scenes[int(rng.integers(len(self.scenes)))]
        return BuildingEpisode(scene.draw(rng), scene.plant, self.comfort_weight)

    def close(self) -> None:
        for scene in self.scenes:
            scene.plant.close()
