"""What `train`'s report shows beside the learning curve: the plain rules, and a day before and after."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.control.controllers.rule_search import best_rule, try_rules
from laxcosim.control.controllers.setback import Setback
from laxcosim.control.policy_file import Policy
from laxcosim.control.record import run_controller
from laxcosim.control.trials import Trials
from laxcosim.learn.building_task import TrainingCase
from laxcosim.learn.evaluator import Gain, gain_of
from laxcosim.learn.on_buildings import Plan, validation_cases


def rule_score(held_out: Sequence[TrainingCase], plan: Plan) -> dict[str, Any]:
    """The validation figures of the plain rule that suits the first validation episode best."""
    episodes = validation_cases(held_out, plan.seed)
    case, plant = episodes[0]
    with Trials(case, [plant]) as trials:
        rule = best_rule(case, try_rules(trials), plan.comfort_weight)
    gains = [
        gain_of(case, run_controller(case, plant, Setback(case, rule)).outcome, plan.comfort_weight)
        for case, plant in episodes
    ]
    description = Setback(case, rule).description
    return dict(zip(Gain._fields, np.mean(gains, axis=0).tolist(), strict=True)) | {
        "description": description
    }


def before_and_after(source: TrainingCase, before: Policy, after: Policy, plan: Plan) -> pd.DataFrame:
    """The day of a validation week on which the baseline's energy costs most, under both policies."""
    case, _ = validation_cases([source], plan.seed)[0]
    timeline, price = case.grid.timeline, case.grid.rates.price
    runs = {"baseline": case.usual}
    runs |= {
        name: source.play(case, one, plan.comfort_weight)[0]
        for name, one in (("before", before), ("after", after))
    }
    table = pd.DataFrame({"time": timeline.wall, "price": price})
    for name, outcome in runs.items():
        table[f"{name}_kw"], table[f"{name}_deviation_k"] = outcome.metered_kw, outcome.deviation_k
    costs = (price * case.usual.metered_kw).reshape(timeline.period.days, -1)
    return table.iloc[int(costs.sum(axis=1).argmax()) * costs.shape[1] :].head(costs.shape[1])
