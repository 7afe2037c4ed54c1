"""The bundled policy on freshly drawn populations of 10 to 100,000 zones, against their own thermostats.

Run from the checkout: python -m benchmarks.population_sizes
"""

import sys
from datetime import date
from itertools import product
from pathlib import Path

import pandas as pd

from laxcosim.control.controllers.rl import load_policy, play_policy
from laxcosim.control.population_case import PopulationCase
from laxcosim.control.record import run_controller
from laxcosim.control.scoring import Figures
from laxcosim.core.clock import Period
from laxcosim.inputs.tariff import read_tariff
from laxcosim.inputs.weather import read_weather
from laxcosim.plants.population import Population

HERE = Path(__file__).parent
# By size. One draw of ten homes differs from the next by several points, so small sizes need more draws.
SEEDS = {10: 30, 100: 10, 1000: 3, 10_000: 3, 100_000: 3}
WEEKS = {"winter": Period(date(2017, 1, 16), 7), "summer": Period(date(2017, 7, 10), 7)}
BAND_K = 1.5
MOST_POINTS, MOST_K = 2.0, 0.05


def make_case(zones: int, period: Period, seed: int = 0) -> PopulationCase:
    weather = read_weather(*(HERE.parent / "weather").glob("*.epw"))
    plant = Population(zones, weather, seed=seed).plant(period)
    return PopulationCase.of(plant, read_tariff(HERE / "tariff.toml").rates(plant.timeline), BAND_K)


def play(case: PopulationCase) -> Figures:
    return run_controller(case, case.plant, play_policy(case.grid, load_policy())).outcome.figures(case.rates)


def main() -> bool:
    rows = []
    draws = [(zones, seed) for zones, seeds in SEEDS.items() for seed in range(seeds)]
    for week, (zones, seed) in product(WEEKS, draws):
        case = make_case(zones, WEEKS[week], seed=zones + seed)
        usual, controlled = case.usual.figures(case.rates), play(case)
        rows.append((week, zones, 100 * (1 - controlled.cost / usual.cost), controlled.atd_k - usual.atd_k))
    runs = pd.DataFrame(rows, columns=["week", "zones", "saving, %", "added ATD, K"]).groupby(
        ["week", "zones"]
    )
    print(runs.agg(["mean", "sem", "min", "max"]).round(3).to_string())
    spread = runs.mean().groupby("week").agg(lambda means: means.max() - means.min())
    print(f"\nLargest less smallest mean\n{spread.round(3).to_string()}")
    return bool((spread > [MOST_POINTS, MOST_K]).any(axis=None))


if __name__ == "__main__":
    sys.exit(main())
