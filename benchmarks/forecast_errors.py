"""What the default controller loses when its forecasts err, on the weeks of weeks.json.

Run from the checkout: python -m benchmarks.forecast_errors [--seeds N] [--week NAME]...
"""

from dataclasses import replace
from typing import Any

import click
import pandas as pd

from benchmarks.weeks import HERE, Week, opened, read_weeks
from laxcosim.control.controllers.rl import load_policy, play_policy
from laxcosim.control.record import run_controller
from laxcosim.control.scoring import objective
from laxcosim.core.metrics import COMFORT_WEIGHT

LEVELS = ("low", "medium", "high")


def score(week: Week, seeds: int) -> list[dict[str, Any]]:
    """One row for each level and seed. `gain` is minus the objective, in % of the thermostats' cost."""
    rows = []
    with opened(week) as (_, case, plant):
        rates = case.grid.rates
        usual = case.usual.figures(rates)
        for level, seed in [("none", 0), *((one, seed) for one in LEVELS for seed in range(seeds))]:
            erring = replace(case, forecast_error=level, seed=seed)
            figures = run_controller(erring, plant, play_policy(erring.grid, load_policy())).outcome.figures(
                rates
            )
            rows.append(
                {
                    "level": level,
                    "saved_%": 100 * (1 - figures.cost / usual.cost),
                    "added_atd_k": figures.atd_k - usual.atd_k,
                    "gain_%": -100 * objective(figures, usual, COMFORT_WEIGHT),
                }
            )
    return rows


@click.command()
@click.option("--seeds", default=3, type=click.IntRange(1))
@click.option("--week", "names", multiple=True)
def main(seeds: int, names: tuple[str, ...]) -> None:
    tables = []
    for week in read_weeks(HERE / "weeks.json", names):
        table = pd.DataFrame(score(week, seeds)).groupby("level", sort=False).mean()
        tables.append(table.assign(**{"lost_%": table["gain_%"]["none"] - table["gain_%"]}))
        print(f"{week['name']}\n{tables[-1].round(3).to_string()}\n", flush=True)
    print(f"Mean\n{pd.concat(tables).groupby('level', sort=False).mean().round(3).to_string()}")


if __name__ == "__main__":
    main()
