"""The scored experiments: every method on the cases, on coupled zones, and on the week."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from laxcosim.control.policy_file import Policy
from laxcosim.core.arrays import Floats
from laxcosim.paper.cluster import Cluster, Signals
from laxcosim.paper.optimum import PAPER_WEIGHT
from laxcosim.paper.plan import Lesson
from laxcosim.paper.scoring import Run, run_dead_band, run_mpc, run_policy
from laxcosim.paper.setting import Setting

LEARNED = ("centralized", "proposed", "improved_comfort", "improved_economy")
METHODS = ("mpc", *LEARNED)
_DEAD_BANDS_K = np.linspace(0, 2, 21)
# As multiples of the economy weight.
_FRONT_WEIGHTS = np.geomspace(16, 0.25, 19)


@dataclass(frozen=True, eq=False)
class Trial:
    """One period, with each method's run for each seed. `mpc` has one, as it draws nothing by chance."""

    start: date
    cluster: Cluster
    signals: Signals
    runs: dict[str, list[Run]]

    def points(self, method: str) -> Floats:
        """Seeds × (ATD, TEC)."""
        return np.array([run.point for run in self.runs[method]])


@dataclass(frozen=True, eq=False)
class Yardsticks:
    """For one case. The curves are rows of ATD and TEC, by rising ATD."""

    front: Floats
    dead_band: Floats
    # A thermostat at the target, which pays whatever the price happens to be.
    thermostat: Run


@dataclass(frozen=True, eq=False)
class Experiments:
    cases: list[Trial]
    yardsticks: list[Yardsticks]
    three_zone: list[Trial]
    week: Trial


def run_experiments(
    setting: Setting, lessons: dict[str, Lesson], policies: dict[str, list[Policy]]
) -> Experiments:
    """Our policies go to coupled zones, and all go to the week, with no further training."""

    def trial(start: date, cluster: Cluster, signals: Signals, names: dict[str, str]) -> Trial:
        runs = {
            method: [run_policy(lessons[name].task.on(cluster, signals), policy) for policy in policies[name]]
            for method, name in names.items()
        }
        return Trial(start, cluster, signals, {"mpc": [run_mpc(cluster, signals)], **runs})

    cluster = setting.scenario.cluster
    single = {name: name for name in LEARNED}
    coupled = single | {name: f"{name}_three_zone" for name in ("centralized", "proposed")}
    periods = [
        (case.start, setting.signals(setting.market.row(case.start))) for case in setting.scenario.cases
    ]
    weight = lessons["improved_economy"].method.weight
    return Experiments(
        cases=[
            trial(start, cluster, one, single | {"every_laxity": "every_laxity"}) for start, one in periods
        ],
        yardsticks=[_yardsticks(cluster, one, weight) for _, one in periods],
        three_zone=[trial(start, cluster.three_zone(), one, coupled) for start, one in periods],
        week=trial(setting.week_start, cluster, setting.week(), single),
    )


def _yardsticks(cluster: Cluster, signals: Signals, economy_weight: float) -> Yardsticks:
    weights = [PAPER_WEIGHT, *(weight for weight in economy_weight * _FRONT_WEIGHTS if weight < PAPER_WEIGHT)]
    front = [run_mpc(cluster, signals, weight).point for weight in weights]
    rules = [run_dead_band(cluster, signals, half_width_k) for half_width_k in _DEAD_BANDS_K]
    return Yardsticks(np.array(sorted(front)), np.array(sorted(rule.point for rule in rules)), rules[0])
