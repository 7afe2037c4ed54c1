"""Which policies one seed of the study trains."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from laxcosim.paper.methods import CENTRALIZED, COMFORT, EVERY_LAXITY, PROPOSED, Method, economy
from laxcosim.paper.optimum import PAPER_WEIGHT
from laxcosim.paper.scoring import run_mpc
from laxcosim.paper.setting import Setting
from laxcosim.paper.tasks import PaperTask

ECONOMY_ATD_K = 0.65
_SAMPLED_PERIODS = 24
_SEARCH_ROUNDS = 4


class Lesson(NamedTuple):
    task: PaperTask
    method: Method


def economy_weight(setting: Setting) -> float:
    """The weight at which the optimum strays by about `ECONOMY_ATD_K` in the training years.

    One fixed weight would mean another comfort for each climate, price level and kind of building.
    """
    cluster, starts = setting.scenario.cluster, setting.training_starts
    rows = starts[np.linspace(0, len(starts), _SAMPLED_PERIODS, endpoint=False).astype(int)]
    # Start where a kelvin costs as much over twelve hours as the energy that removes it.
    weight = setting.usual_price * float(np.mean(1 / cluster.b_k_per_kwh)) / 12
    for _ in range(_SEARCH_ROUNDS):
        atd_k = np.mean([run_mpc(cluster, setting.signals(row), weight).atd_k for row in rows])
        # ATD goes roughly as the weight to the power of -1.5.
        weight *= float(np.clip(atd_k / ECONOMY_ATD_K, 0.2, 5)) ** (1 / 1.5)
    return min(float(f"{weight:.3g}"), PAPER_WEIGHT)


def lessons(setting: Setting, effort: float = 1.0) -> dict[str, Lesson]:
    """By the policy's name, the longest first. `effort` scales every learner's steps."""
    cluster = setting.scenario.cluster
    three_zone, tenfold = cluster.three_zone(), cluster.tenfold()
    planned = {
        "improved_economy": (economy(economy_weight(setting)), cluster),
        "proposed_tenfold": (PROPOSED, tenfold),
        "proposed_three_zone": (PROPOSED, three_zone),
        "proposed": (PROPOSED, cluster),
        "every_laxity": (EVERY_LAXITY, cluster),
        "centralized_tenfold": (CENTRALIZED, tenfold),
        "improved_comfort": (COMFORT, cluster),
        "centralized_three_zone": (CENTRALIZED, three_zone),
        "centralized": (CENTRALIZED, cluster),
    }
    return {
        name: Lesson(
            PaperTask(setting, method.episode, zones, method.weight),
            replace(method, steps=max(round(effort * method.steps), 1)),
        )
        for name, (method, zones) in planned.items()
    }
