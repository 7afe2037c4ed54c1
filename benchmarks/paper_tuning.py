"""Gives each of the paper's two learners six tries, judged alike on the training years.

Usage: python -m benchmarks.paper_tuning DATA...
"""

import sys
from dataclasses import replace
from pathlib import Path

from laxcosim.paper.data import data_files, read_market
from laxcosim.paper.methods import CENTRALIZED, PROPOSED
from laxcosim.paper.scenario import read_scenario
from laxcosim.paper.setting import Setting
from laxcosim.paper.tasks import PaperTask
from laxcosim.paper.training import fit

# Apart from the seeds that are reported.
SEED = 100

TRIES = [
    *(
        replace(PROPOSED, weight=weight, recipe=replace(PROPOSED.recipe, learning_rate=rate))
        for weight in (0.01, 0.03, 0.1)
        for rate in (1e-3, 3e-3)
    ),
    *(
        replace(CENTRALIZED, recipe=replace(CENTRALIZED.recipe, learning_rate=rate, gamma=discount))
        for discount in (0.5, 0.8, 0.95)
        for rate in (1e-3, 3e-3)
    ),
]


def main(paths: list[Path]) -> None:
    if not paths:
        sys.exit(__doc__)
    scenario = read_scenario()
    setting = Setting(scenario, read_market(data_files(paths), scenario.city)[0])
    print("method, weight, learning rate, gamma, problem (5)'s objective per zone and hour")
    for method in TRIES:
        notes = fit(PaperTask(setting, method.episode, scenario.cluster, method.weight), method, SEED).notes
        settings = method.episode.__name__, method.weight, method.recipe.learning_rate, method.recipe.discount
        print(*settings, f"{notes['curve']['objective'][notes['kept_round']]:.4f}", sep=", ", flush=True)


if __name__ == "__main__":
    main([Path(argument) for argument in sys.argv[1:]])
