from dataclasses import replace

import numpy as np
import pytest

from laxcosim.paper.cluster import Cluster, Signals
from laxcosim.paper.data import read_market
from laxcosim.paper.optimum import optimal_heat_kw
from laxcosim.paper.scenario import read_scenario
from laxcosim.paper.scoring import run_dead_band, run_mpc
from laxcosim.paper.setting import Setting
from laxcosim.plants.base import Power


def test_the_optimum_matches_the_independent_benchmark(shared):
    scenario = read_scenario(shared / "benchmark/paper.json")
    setting = Setting(scenario, read_market([shared / "data/spain_hourly.csv"], scenario.city)[0])
    for case in scenario.cases:
        run = run_mpc(scenario.cluster, setting.signals(setting.market.row(case.start)))
        assert run.point == pytest.approx(tuple(case.front[0]), rel=1e-3)


@pytest.mark.parametrize("step_h", [1.0, 0.25])
def test_holding_the_target_costs_the_heat_loss_times_the_price(step_h):
    cluster = Cluster(*np.array([[0.03], [0.2], [20.0], [9.0]]), max_kw=5.0, band_k=2.0, step_h=step_h)
    signals = Signals(*(np.full(8 + 24, value) for value in (0.05, 10.0, 20.0)))
    expected = (0, 0.03 / 0.2 * 10 * 0.05 * 8 * step_h)
    assert run_mpc(cluster, signals, weight=10).point == pytest.approx(expected, abs=1e-9)
    assert run_dead_band(cluster, signals, 0.0).point == pytest.approx(expected, abs=1e-9)


def test_no_nearby_plan_does_better_on_coupled_zones_with_a_moving_target(setting):
    cluster = replace(setting.scenario.cluster.three_zone(), step_h=0.5)
    signals = Signals(*(series[20:68] for series in setting.week()))
    plan_kw = optimal_heat_kw(cluster, signals, 0.05)

    def objective(heat_kw):
        plant = cluster.plant(signals)
        return sum(
            price * reading.hvac_kw + 0.05 * np.abs(reading.temperature_c - target_c).sum()
            for price, target_c, reading in zip(
                signals.price_per_kwh, signals.target_c, map(plant.step, map(Power, heat_kw)), strict=False
            )
        )

    rng = np.random.default_rng(0)
    nudges = rng.normal(0, 0.1, (40, *plan_kw.shape)) * (rng.random((40, *plan_kw.shape)) < 0.003)
    assert min(objective(plan_kw + nudge) for nudge in nudges) >= objective(plan_kw) - 1e-7
