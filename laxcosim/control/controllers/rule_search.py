"""Tunes the `setback` yardstick by trying plain rules on the engine."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.controllers.setback import Rule, Setback
from laxcosim.control.prices import CAP_TOLERANCE
from laxcosim.control.record import run_controller
from laxcosim.control.scoring import Figures, Outcome
from laxcosim.plants.base import Plant
from laxcosim.progress import QUIET, Progress

_PEAK_SHARES = (0.9, 0.8, 0.7)
# Feedback swings if the load changes from step to step by this many times as much as the baseline's does.
_SWINGING = 5.0
_GENTLER_GAINS = (1 / 3, 1 / 9)


def try_rules(case: Case, plant: Plant, progress: Progress = QUIET) -> dict[Rule, Figures]:
    """Feedback is tried only where a demand charge makes it pay and no cap sets its limit already."""
    rates, capped = case.grid.rates, case.grid.cap_kw is not None
    shares = (Rule().peak_share, *(_PEAK_SHARES if rates.demand and not capped else ()))
    dear = (0.0, 0.5, 1.0) if rates.price.std() > 1e-9 else (0.0,)
    rules = [Rule(0.0, *one) for one in product(dear, shares)] + [
        Rule(0.25, dear[-1]),
        Rule(0.5, dear[-1]),
        Rule(1.0),
    ]
    tried = {}
    with progress.task(f"Tuning setback over {len(rules)} rules", total=len(rules)) as advance:
        for rule in rules:
            outcome = run_controller(case, plant, Setback(case, rule), advance).outcome
            tried[rule] = outcome.figures(rates)
            if capped or rule.peak_share < np.inf:
                tried.update(_gentler(case, plant, rule, outcome))
    return tried


def best_rule(case: Case, tried: dict[Rule, Figures], comfort_weight: float) -> Rule:
    usual = abs(case.usual.figures(case.grid.rates).cost)
    return min(tried, key=lambda rule: tried[rule].cost + comfort_weight * usual * tried[rule].atd_k)


def _gentler(case: Case, plant: Plant, rule: Rule, outcome: Outcome) -> Iterator[tuple[Rule, Figures]]:
    """Fast equipment sets the usual feedback swinging, which would make the yardstick easy to beat.

    Less gain is then tried too, as long as it holds a cap no worse.
    """
    for gain in _GENTLER_GAINS:
        if _roughness_kw(outcome) <= _SWINGING * _roughness_kw(case.usual):
            return
        rule, allowed = rule._replace(gain=gain), max(_peak_over_cap(case, outcome), CAP_TOLERANCE)
        outcome = run_controller(case, plant, Setback(case, rule)).outcome
        if _peak_over_cap(case, outcome) > allowed:
            return
        yield rule, outcome.figures(case.grid.rates)


def _roughness_kw(outcome: Outcome) -> float:
    return float(np.abs(np.diff(outcome.metered_kw)).sum())


def _peak_over_cap(case: Case, outcome: Outcome) -> float:
    cap_kw = np.inf if case.grid.cap_kw is None else np.maximum(case.grid.cap_kw, 1e-9)
    return case.grid.rates.peak_kw(outcome.metered_kw / cap_kw)
