"""Scores controllers on the 24 weeks of test_set.json, with 95% bootstrap intervals.

Neither training nor weeks.json uses these buildings, climates or tariffs. Score only a policy that is meant
to ship, or the set stops being a test.

Run from the checkout: python -m benchmarks.test_set --controller NAME... [--week NAME]...
A week's rules are measured when it is first scored, and are then stored in test_set.json.
"""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click
import numpy as np
import pandas as pd

from benchmarks.test_set_draw import draw, model_of
from benchmarks.weeks import HERE, Week, choices, opened, read_weeks, score, score_all
from laxcosim.control.controllers.rule_search import cost_front

FILE = HERE / "test_set.json"
_RESAMPLES = 10_000


def with_rules(week: Week, model: Path) -> Week:
    """The week with its thermostat's figures and its rules' front, which are measured once and stored."""
    if "rule_front_atd_cost" not in week:
        week = week | _measured(week, model)
        _store([week if one["name"] == week["name"] else one for one in read_weeks(FILE)])
    return week


def _store(weeks: list[Week]) -> None:
    FILE.write_text("[\n" + ",\n".join(map(json.dumps, weeks)) + "\n]\n", encoding="utf-8")


def _measured(week: Week, model: Path) -> Week:
    with opened(week, model) as (controllers, case, _):
        usual = case.usual.figures(case.grid.rates)._asdict()
        front = cost_front(controllers.yardsticks.rules.values())
    kept = ("cost", "electricity_kwh", "fuel_kwh", "peak_kw", "atd_k", "discomfort_kh")
    return {
        "thermostat": {key: round(usual[key], 5) for key in kept},
        "rule_front_atd_cost": front.round(5).tolist(),
    }


def interval(values: pd.Series) -> str:
    """The mean over weeks, and the range that holds 95% of the means of resampled weeks."""
    means = np.random.default_rng(0).choice(values, (_RESAMPLES, len(values))).mean(axis=1)
    low, high = np.quantile(means, (0.025, 0.975))
    return f"{values.mean():.4f} ({low:.4f} to {high:.4f})"


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """By controller. The difference from the first is taken week by week, which narrows its interval."""
    by_week = rows.pivot(index="week", columns="controller", values="over_rules")
    groups = rows.groupby("controller", sort=False)
    table = groups[["over_rules", "over_thermostat", "added_atd_k"]].agg(interval)
    table["worst_over_rules"] = by_week.max().round(4)
    if len(table) > 1:
        table[f"less {table.index[0]}"] = by_week.sub(by_week[table.index[0]], axis=0).agg(interval)
    return table


@choices
@click.option("--draw", "drawing", is_flag=True, help="Draw the set afresh, which forgets the stored rules.")
def main(controllers: tuple[str, ...], names: tuple[str, ...], drawing: bool, **options: Any) -> None:
    """Scores the thermostat, unless other controllers are named."""
    if drawing:
        _store(draw(HERE))
        return
    weeks = read_weeks(FILE, names)
    with TemporaryDirectory() as scratch:

        def score_one(week: Week) -> list[Week]:
            model = model_of(week, Path(scratch))
            return score(with_rules(week, model), controllers or ("thermostat",), model, **options)

        rows = score_all(weeks, score_one)
    print(f"\nMeans of {len(weeks)} weeks\n{summarise(rows).to_string()}")


if __name__ == "__main__":
    main()
