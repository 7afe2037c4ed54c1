"""The paper's methods as tasks for the Gymnasium environment, on periods drawn from the training years."""

from dataclasses import dataclass, replace

import numpy as np

from laxcosim.paper.cluster import Cluster, Signals
from laxcosim.paper.episodes import PaperEpisode
from laxcosim.paper.setting import Setting


@dataclass(frozen=True, eq=False)
class PaperTask:
    """One method on one cluster."""

    setting: Setting
    method: type[PaperEpisode]
    cluster: Cluster
    weight: float

    @property
    def encoding(self) -> str:
        return self.method.encoding

    @property
    def sizes(self) -> tuple[int, int]:
        return self.method.sizes(self.cluster.zones)

    def on(self, cluster: Cluster, signals: Signals) -> PaperEpisode:
        return self.method(cluster, signals, self.weight, self.setting.usual_price)

    def episode(self, rng: np.random.Generator) -> PaperEpisode:
        return self._draw(rng, ())

    def episodes(self, rng: np.random.Generator, count: int) -> PaperEpisode:
        return self._draw(rng, (count,))

    def close(self) -> None:
        """An RC plant holds nothing to release."""

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> PaperEpisode:
        signals = self.setting.signals(rng.choice(self.setting.training_starts, shape))
        # Half start about as the scenario does, and the rest anywhere in the band.
        in_band_c = self.setting.scenario.target_c + self.cluster.band_k * rng.uniform(-1, 1, (*shape, 1))
        start_c = np.where(rng.random((*shape, 1)) < 0.5, self.cluster.initial_c, in_band_c)
        return self.on(replace(self.cluster, initial_c=rng.normal(start_c, 0.2)), signals)
