"""What least laxity first adds: the same cap shared by laxity, in proportion to the requests, and at random.

Run from the checkout: python -m benchmarks.dispatch [CASE_NUMBER...]
"""

import json
import sys
from contextlib import ExitStack
from datetime import date
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

from laxcosim.control.building_case import BuildingCase
from laxcosim.control.controllers.llf import Llf
from laxcosim.control.fleet import Fleet, FleetCase
from laxcosim.control.member import Member
from laxcosim.control.messages import Allocation, Budget, Requests
from laxcosim.control.population_case import PopulationCase
from laxcosim.control.record import run_controller
from laxcosim.control.site.building import BuildingSite
from laxcosim.core.clock import Period
from laxcosim.core.metrics import deviation_k
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.plants.population import Population
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.options import Options

HERE = Path(__file__).parent
DATA = bundled_package() / "data"
DAYS = 4
# The fleet: copies of two of the cases' buildings, beside RC homes, under a share of their joint peak.
FLEET = {"RefBldgSmallOfficeNew2004_Chicago": 6, "RefBldgStripMallNew2004_Chicago": 1}
HOMES, FLEET_CAP = 40, 0.8
ORDERS = ("laxity", "proportion", "random")


def reorder(site: BuildingSite, order: str, seed: int) -> None:
    """Make the site report made-up laxities, with which levelling gives the other ways of sharing."""
    vars(site).pop("requests", None), vars(site).pop("command", None)
    if order == "laxity":
        return
    rng, zones = np.random.default_rng(seed), site._zones

    def requests(budget: Budget) -> Requests:
        asked = BuildingSite.requests(site, budget)
        shape = asked.power_kw.shape
        # In proportion, all rise together. At random, each has its own short turn.
        laxity_h, gain_h = (np.zeros(shape), 1.0) if order == "proportion" else (rng.random(shape), 1e-4)
        return asked._replace(laxity_h=laxity_h, gain_h=np.full(shape, gain_h))

    def command(allocation: Allocation):
        """Give each zone the laxity bounds at which the level grants it just its share."""
        tier = min(int(np.count_nonzero(allocation.level_h == np.inf)), 2)
        low_c, high_c = zones.bounds_c[tier : tier + 2]
        from_c, to_c = (np.clip(one, low_c, high_c) for one in (zones.free_c, zones.full_c))
        share = allocation.power_kw[tier] / np.maximum(zones.power_kw[tier], 1e-300)
        bought_c = np.where(
            share >= 1 - 1e-9, high_c, np.where(share > 0, from_c + share * (to_c - from_c), low_c)
        )
        kept_c = zones.bounds_c.copy()
        zones.bounds_c[tier + 1] = bought_c
        level_h = np.where(np.arange(3) <= tier, np.inf, -np.inf)
        setpoints = BuildingSite.command(site, allocation._replace(level_h=level_h))
        zones.bounds_c[:] = kept_c
        return setpoints

    vars(site).update(requests=requests, command=command)


def zone_atd_k(case: BuildingCase, trace) -> np.ndarray:
    return deviation_k(trace.temperature_c, case.baseline.heating_c, case.baseline.cooling_c).mean(axis=0)


def row(case, record, zones_k: np.ndarray) -> dict[str, float]:
    figures = record.outcome.figures(case.rates)
    return {
        "peak / cap": figures.peak_kw / case.cap_kw.min(),
        "mean ATD, K": figures.atd_k,
        "worst zone's ATD, K": zones_k.max(),
        "outside band, K·h": figures.discomfort_kh,
        "cost": figures.cost / case.usual.figures(case.rates).cost,
    }


def open_case(model: str, weather: str, start: str, stack: ExitStack):
    options = Options(
        weather=DATA / "weather" / weather, start=start, days=DAYS, tariff=HERE / "tariff.toml", quiet=True
    )
    setup = BuildingSetup(DATA / "model" / model, options)
    plant = stack.enter_context(setup.plant(setup.period))
    return setup.prepare(plant).case, plant


def under_cap(reference: dict) -> dict[str, dict[str, float]]:
    with ExitStack() as stack:
        case, plant = open_case(reference["model"], reference["weather"], reference["start"], stack)
        case, rows = case.capped(np.full(plant.steps, reference["cap_kw"])), {}
        for order in ORDERS:
            reorder(case.site, order, 0)
            record = run_controller(case, plant, Llf(case.grid))
            rows[order] = row(case, record, zone_atd_k(case, record.trace))
    return rows


class Here:
    """Members in this process, so that their sites can be reached."""

    def __init__(self, members: list[Member]) -> None:
        self._workers = [
            SimpleNamespace(member=one, outcome=lambda one=one: one.of_all(one.record().outcome))
            for one in members
        ]

    def ask(self, method, *arguments):
        return self.ask_each(method, dict.fromkeys(range(len(self._workers)), arguments))

    def ask_each(self, method, arguments):
        return [attrgetter(method)(self._workers[number])(*own) for number, own in arguments.items()]


def in_fleet(weather: str) -> dict[str, dict[str, float]]:
    period = Period(date(2017, 7, 10), DAYS)
    with ExitStack() as stack:
        members = [
            Member(*open_case(f"{model}.idf", weather, str(period.start), stack), count)
            for model, count in FLEET.items()
        ]
        first = members[0].case
        homes = Population(HOMES, first.building.weather, step_s=first.timeline.step_s).plant(period)
        members.append(Member(PopulationCase.of(homes, first.rates, first.band_k), homes))
        counts, fleet = (
            [*FLEET.values(), 1],
            Fleet(Here(members), period, [one.plant.step_s for one in members]),
        )
        case = FleetCase(
            fleet.members,
            first.timeline,
            first.rates,
            zones=[count * len(one.case.zones.names) for one, count in zip(members, counts, strict=True)],
            areas=np.array(
                [count * one.case.zones.weights.sum() for one, count in zip(members, counts, strict=True)]
            ),
            band_k=first.band_k,
            baselines=[one.of_all(one.case.usual) for one in members],
            outdoor_c=first.outdoor_c,
        )
        case, rows = (
            case.capped(np.full(fleet.steps, FLEET_CAP * case.rates.peak_kw(case.usual.metered_kw))),
            {},
        )
        for order in ORDERS:
            for seed, member in enumerate(members):
                reorder(member.case.site, order, seed)
            record = run_controller(case, fleet, Llf(case.grid))
            rows[order] = row(
                case, record, np.concatenate([zone_atd_k(one.case, one.record().trace) for one in members])
            )
    return rows


def main(arguments: list[str]) -> None:
    cases = json.loads((HERE / "cases.json").read_text())
    for number in [int(word) for word in arguments] or range(len(cases) + 1):
        if number < len(cases):
            name, rows = f"{cases[number]['model'][:-4]} {cases[number]['start']}", under_cap(cases[number])
        else:
            name, rows = "Fleet", in_fleet(cases[0]["weather"])
        print(f"\n{name}\n{pd.DataFrame(rows).T.round(3).to_string()}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
