"""The study's figures, as summary.json holds them."""

from typing import Any

import numpy as np

from laxcosim.control.policy_file import Policy
from laxcosim.core.arrays import Floats
from laxcosim.paper.experiments import METHODS, Experiments, Trial, Yardsticks
from laxcosim.paper.plan import Lesson
from laxcosim.paper.scenario import Case
from laxcosim.paper.scoring import Run, cost_at

# A scenario's own front counts as being for these data if its first point is this near to our optimum.
_SAME_COST = 0.005


def figures(
    experiments: Experiments,
    cases: tuple[Case, ...],
    lessons: dict[str, Lesson],
    policies: dict[str, list[Policy]],
) -> dict[str, Any]:
    scored = [_case(*parts) for parts in zip(experiments.cases, experiments.yardsticks, cases, strict=True)]
    learning = {
        name: {
            "zones": lesson.task.cluster.zones,
            "weight": lesson.method.weight,
            "steps": policies[name][0].notes["curve"]["steps"],
            **{
                key: [policy.notes["curve"][key] for policy in policies[name]]
                for key in ("reward", "objective")
            },
        }
        for name, lesson in lessons.items()
    }
    return {
        "cases": scored,
        "economy": _economy(scored),
        "three_zone": [_trial(trial) for trial in experiments.three_zone],
        "week": _trial(experiments.week),
        "learning": learning,
    }


def ratio(value: float, reference: float) -> float:
    """Safe for a mild case in which the reference costs nothing."""
    return (value + 1e-9) / (reference + 1e-9)


def _result(points: Floats) -> dict[str, Any]:
    (atd_k, tec), (atd_sd_k, tec_sd) = points.mean(axis=0), points.std(axis=0, ddof=min(len(points) - 1, 1))
    return {
        "atd_k": atd_k,
        "tec": tec,
        "atd_sd_k": atd_sd_k,
        "tec_sd": tec_sd,
        "seeds_atd_tec": points.tolist(),
    }


def _trial(trial: Trial) -> dict[str, Any]:
    return {
        "start": str(trial.start),
        "results": {method: _result(trial.points(method)) for method in METHODS},
    }


def _case(trial: Trial, yardsticks: Yardsticks, case: Case) -> dict[str, Any]:
    front, source = yardsticks.front, "computed"
    if case.front is not None:
        fits = abs(ratio(trial.points("mpc")[0, 1], case.front[0, 1]) - 1) <= _SAME_COST
        front, source = (case.front, "scenario") if fits else (front, "computed, as the scenario's differs")
    economy = trial.points("improved_economy")
    return _trial(trial) | {
        "every_laxity": _result(trial.points("every_laxity")),
        "front_atd_tec": front.tolist(),
        "front_source": source,
        "dead_band_atd_tec": yardsticks.dead_band.tolist(),
        "economy_over_front": [ratio(tec, cost_at(front, atd_k)) for atd_k, tec in economy],
        "dead_band_over_front": [
            ratio(cost_at(yardsticks.dead_band, atd_k), cost_at(front, atd_k)) for atd_k, _ in economy
        ],
        "price_paid_per_kwh": {
            "thermostat": _price_paid(trial, [yardsticks.thermostat]),
            **{method: _price_paid(trial, trial.runs[method]) for method in METHODS},
        },
    }


def _price_paid(trial: Trial, runs: list[Run]) -> float:
    energy_kwh = sum(np.abs(run.heat_kw).sum() for run in runs) * trial.cluster.step_h
    return float(sum(run.tec for run in runs) / max(energy_kwh, 1e-9))


def _economy(cases: list[dict[str, Any]]) -> dict[str, Any]:
    """Means over the cases, each at the ATD that `improved_economy` has in it."""
    atd_k = np.mean([case["results"]["improved_economy"]["seeds_atd_tec"] for case in cases], axis=0)[:, 0]
    ours = np.mean([case["economy_over_front"] for case in cases], axis=0)
    rule = float(np.mean([case["dead_band_over_front"] for case in cases]))
    return {
        "atd_k": atd_k.mean(),
        "over_front": ours.mean(),
        "dead_band_over_front": rule,
        "gap_closed": (rule - ours.mean()) / (rule - 1) if rule > 1.001 else 0.0,
        "seeds_atd_k": atd_k.tolist(),
        "seeds_over_front": ours.tolist(),
    }
