"""Real buildings as a learning task, with the paper's state, action and reward."""

import numpy as np

from laxcosim.control.own.encodings import PAPER
from laxcosim.learn.agent_episode import AgentEpisode
from laxcosim.learn.building_task import BuildingTask


class PaperStateTask(BuildingTask):
    """The episodes are those of `Laxity-v1` with observation="paper", action="budget" and reward="paper"."""

    encoding = PAPER.name
    sizes = PAPER.sizes(0)

    def episode(self, rng: np.random.Generator) -> AgentEpisode:
        scene = self.scenes[int(rng.integers(len(self.scenes)))]
        return AgentEpisode(scene.draw(rng), scene.plant, PAPER, "paper", self.comfort_weight)
