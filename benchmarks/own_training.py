"""Trains a policy from random weights on one building, as a user would, and scores it on an unseen week.

Run from the checkout: python -m benchmarks.own_training [--paper] [--week NAME]...
"""

import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

import laxcosim
from benchmarks import test_set
from benchmarks.weeks import HERE, Week, options_of, read_weeks, score, score_all
from laxcosim.plants.energyplus.engine import bundled_package

# Four buildings. The first two weeks have a demand charge.
WEEKS = (
    "small-office-july",
    "heat-pump-office-january",
    "strip-mall-july-market",
    "fast-food-san-francisco-autumn",
)


def trained(week: Week, **settings: Any) -> list[Week]:
    model = bundled_package() / "data" / "model" / week["model"]
    with TemporaryDirectory() as folder:
        started = time.monotonic()
        laxcosim.train(model, policy="random", output_directory=folder, **options_of(week), **settings)
        minutes = (time.monotonic() - started) / 60
        return [row | {"minutes": minutes} for row in score(week, ["rl"], policy=Path(folder))]


@click.command(help=__doc__)
@click.option("--paper", is_flag=True, help="Train the paper's DDPG on the paper's state and reward.")
@click.option("--week", "names", multiple=True, type=click.Choice(WEEKS))
def main(paper: bool, names: tuple[str, ...]) -> None:
    weeks = {week["name"]: week for file in (HERE / "weeks.json", test_set.FILE) for week in read_weeks(file)}
    settings = {"learner": "ddpg", "observation": "paper"} if paper else {}
    score_all([weeks[name] for name in names or WEEKS], lambda week: trained(week, **settings))


if __name__ == "__main__":
    main()
