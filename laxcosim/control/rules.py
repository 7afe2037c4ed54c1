"""Tunes the `setback` yardstick by trying plain rules on the engine."""

from itertools import product

from laxcosim.control.record import run_controller
from laxcosim.control.setback import Rule, Setback
from laxcosim.control.subject import Figures, Subject
from laxcosim.plants.base import Plant
from laxcosim.progress import QUIET, Progress

_PEAK_SHARES = (0.9, 0.8, 0.7)


def try_rules(case: Subject, plant: Plant, progress: Progress = QUIET) -> dict[Rule, Figures]:
    """Feedback is tried only where a demand charge makes it pay and no cap sets its limit already."""
    rates, capped = case.terms.rates, case.terms.cap_kw is not None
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
            tried[rule] = run_controller(case, plant, Setback(case, rule), advance).outcome.figures(rates)
    return tried


def best_rule(case: Subject, tried: dict[Rule, Figures], comfort_weight: float) -> Rule:
    usual = abs(case.usual.figures(case.terms.rates).cost)
    return min(tried, key=lambda rule: tried[rule].cost + comfort_weight * usual * tried[rule].atd_k)
