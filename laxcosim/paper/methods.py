"""The learners of the study, with their settings. `benchmarks/paper_tuning.py` chose the paper's two."""

from dataclasses import dataclass, replace

from laxcosim.learn.recipe import Recipe
from laxcosim.paper.episodes import Centralized, EveryLaxity, PaperEpisode, Proposed
from laxcosim.paper.improved import Improved
from laxcosim.paper.optimum import PAPER_WEIGHT

# For each of the paper's learners: 2,048 episodes of its 96 steps, and about 1,500 updates.
PAPER_STEPS = 2048 * 96


@dataclass(frozen=True)
class Method:
    episode: type[PaperEpisode]
    # Of comfort against cost.
    weight: float
    recipe: Recipe
    # Episodes stepped as one array, and steps in all.
    batch: int
    steps: int


PROPOSED = Method(Proposed, 0.03, Recipe("ddpg", learning_rate=3e-3, gamma=0.9), 128, PAPER_STEPS)
EVERY_LAXITY = replace(PROPOSED, episode=EveryLaxity)
# The second best try, by 1.4%. The best, at a rate of 3e-3, diverges for some seeds and at 100 zones.
CENTRALIZED = Method(
    Centralized,
    PAPER_WEIGHT,
    Recipe("ppo", learning_rate=1e-3, gamma=0.5, batch_size=512),
    64,
    PAPER_STEPS,
)

_IMPROVED = Recipe(
    "ppo", (32, 32), learning_rate=5e-3, gamma=0.98, batch_size=1024, noise=0.4, gae_lambda=0.85
)
COMFORT = Method(Improved, PAPER_WEIGHT, _IMPROVED, 256, 2 * PAPER_STEPS)


def economy(weight: float) -> Method:
    """The same learner at a lower weight, where there is more to learn."""
    return replace(COMFORT, weight=weight, steps=12 * PAPER_STEPS)
