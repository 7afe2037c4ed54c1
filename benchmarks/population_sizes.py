"""The bundled policy on freshly drawn populations of 10 to 100,000 zones, against their own thermostats.

Run from the checkout: python -m benchmarks.population_sizes
"""

import sys
from datetime import date
from itertools import product
from pathlib import Path

import pandas as pd

from laxcosim.control.controllers.rl import Rl, load_policy
from laxcosim.control.loop import Controller, Loop
from laxcosim.control.prices import GridSignals
from laxcosim.control.scoring import Figures, Tally
from laxcosim.control.v0.population_site import PopulationSite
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


def make_loop(zones: int, period: Period, seed: int = 0) -> tuple[Loop, GridSignals]:
    weather = read_weather(*(HERE.parent / "weather").glob("*.epw"))
    plant = Population(zones, weather, seed=seed).plant(period)
    grid = GridSignals(plant.timeline, read_tariff(HERE / "tariff.toml").rates(plant.timeline))
    site = PopulationSite(plant, band_k=BAND_K, interval=grid.interval)
    return Loop(plant, site, interval=grid.interval), grid


def play(loop: Loop, grid: GridSignals, controller: Controller) -> Figures:
    plant = loop.plant
    tally = Tally(grid.timeline, plant.zones.weights, lambda _: plant.building.preferred_c, BAND_K, "hvac")
    loop.watcher = lambda step, _allowed, _command, reading: tally.add(step, reading)
    loop.run(controller)
    return tally.outcome().figures(grid.rates)


def main() -> bool:
    rows = []
    draws = [(zones, seed) for zones, seeds in SEEDS.items() for seed in range(seeds)]
    for week, (zones, seed) in product(WEEKS, draws):
        loop, grid = make_loop(zones, WEEKS[week], seed=zones + seed)
        usual, controlled = play(loop, grid, lambda _: None), play(loop, grid, Rl(grid, load_policy()))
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
