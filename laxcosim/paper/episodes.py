"""The learning methods. Each says what its learner sees, what it sets, and what it is paid for."""

from abc import ABC, abstractmethod
from typing import ClassVar, cast

import numpy as np

from laxcosim.control.loop import Decision, Loop
from laxcosim.control.messages import Budget, State
from laxcosim.core.arrays import Floats, Values
from laxcosim.paper.cluster import Cluster, Signals
from laxcosim.paper.paper_site import PaperSite, paper_llf
from laxcosim.plants.base import Power


class PaperEpisode(ABC):
    """A cluster over one period, or over many side by side.

    `weight` sets comfort against cost. `usual_price` is the mean of the training years, and only scales.
    """

    encoding: ClassVar[str]

    def __init__(self, cluster: Cluster, signals: Signals, weight: float, usual_price: float) -> None:
        self.cluster, self.signals, self.weight, self.usual_price = cluster, signals, weight, usual_price
        self.loop = self._make_loop()

    @abstractmethod
    def observe(self, state: State) -> Floats: ...

    @abstractmethod
    def decide(self, state: State, action: Floats) -> Decision: ...

    @abstractmethod
    def reward(self, before: State, decision: Decision, after: State) -> Values: ...

    @staticmethod
    @abstractmethod
    def sizes(zones: int) -> tuple[int, int]: ...

    def _make_loop(self) -> Loop:
        site = PaperSite(self.cluster.needs(self.signals))
        return Loop(self.cluster.plant(self.signals), site, dispatch=paper_llf)

    def _scaled_price(self, step: int) -> Floats:
        return 4 * (self.signals.price_per_kwh[step] / self.usual_price - 1)

    def _loss(self, step: int) -> Floats:
        """Problem (5)'s objective for the step just taken, per zone and hour."""
        reading = self.loop.reading
        deviation_k = np.abs(reading.temperature_c - self.signals.target_c[step]).sum(axis=-1)
        return (
            self.signals.price_per_kwh[step] * reading.hvac_kw + self.weight * deviation_k
        ) / self.cluster.zones


class Proposed(PaperEpisode):
    """The paper's method: price and summed laxity in, total power out, shared by Algorithm 1.

    The reward is α Σ laxity - β price P, where `weight` is α / β.
    """

    encoding = "paper/proposed"

    @staticmethod
    def sizes(zones: int) -> tuple[int, int]:
        return 2, 1

    def observe(self, state: State) -> Floats:
        laxity = self._scaled_laxity(state.laxity_sum_h / state.zones)
        return np.stack((self._scaled_price(state.step), laxity), axis=-1)

    def decide(self, state: State, action: Floats) -> Budget:
        return Budget((action[..., 0] + 1) / 2 * self.cluster.capacity_kw)

    def reward(self, before: State, decision: Decision, after: State) -> Values:
        assert isinstance(decision, Budget)
        alpha = 1 / (after.zones * self._request_h)
        cost = self.signals.price_per_kwh[before.step] * decision.power_kw
        return alpha * after.laxity_sum_h - alpha / self.weight * cost

    @property
    def _request_h(self) -> float:
        return self.cluster.request_steps.mean() * self.cluster.step_h

    def _scaled_laxity(self, laxity_h: Values) -> Values:
        return 4 * laxity_h / self._request_h - 2


class EveryLaxity(Proposed):
    """The same on the state before abstraction: the price and every zone's laxity."""

    encoding = "paper/every-laxity"

    @staticmethod
    def sizes(zones: int) -> tuple[int, int]:
        return zones + 1, 1

    def observe(self, state: State) -> Floats:
        laxities = self._scaled_laxity(cast(PaperSite, self.loop.site).laxity_h)
        return np.concatenate((self._scaled_price(state.step)[..., None], laxities), axis=-1)


class Centralized(PaperEpisode):
    """The paper's yardstick: every temperature in, every zone's power out, paid by problem (5)."""

    encoding = "paper/centralized"

    @staticmethod
    def sizes(zones: int) -> tuple[int, int]:
        return zones + 2, zones

    def observe(self, state: State) -> Floats:
        target_c = self.signals.target_c[state.step]
        outdoor = (self.signals.outdoor_c[state.step] - target_c) / 10
        shared = np.stack((self._scaled_price(state.step), outdoor), axis=-1)
        return np.concatenate((shared, self.loop.reading.temperature_c - target_c), axis=-1)

    def decide(self, state: State, action: Floats) -> Power:
        return Power(action * self.cluster.max_kw)

    def reward(self, before: State, decision: Decision, after: State) -> Values:
        return -self._loss(before.step)
