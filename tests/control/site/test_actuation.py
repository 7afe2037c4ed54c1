"""On the project's house, whose floor lags, whose thermostat is a PI, and whose fan draws much."""

from dataclasses import replace

import pytest

from laxcosim.control.messages import Budget, LooseBudget
from laxcosim.control.record import run_controller
from laxcosim.plants.base import Power
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.options import Options

SETBACK = '[{ range = [21, 24] }, { range = [15, 28], hours = "07:00-19:00" }]'
PARAMETERS = "lag = 9000\nfanPower = 900\ncapacity = 14000"


class Every:
    """Decides at every step."""

    interval = 1

    def __init__(self, decide):
        self._decide = decide

    def __call__(self, state):
        return self._decide(state)


@pytest.fixture(scope="module", params=["setpoint", "signal"])
def house(request, fmus, tmp_path_factory):
    fmu, path = fmus / "heat_pump_house.fmu", tmp_path_factory.mktemp("house") / "map.toml"
    text = fmu.with_suffix(".toml").read_text(encoding="utf-8")
    path.write_text(text.replace("[21.0, 24.0]", SETBACK).replace("lag = 7200", PARAMETERS), encoding="utf-8")
    options = Options(map=path, start="2017-02-13", days=3, band=0, actuate=request.param, quiet=True)
    setup = BuildingSetup(fmu, options)
    with setup.plant(setup.period) as plant:
        yield setup.prepare(plant).case, plant


@pytest.fixture(scope="module")
def least(house):
    """A run under a budget of nothing, which leaves only what the band needs."""
    return run_controller(*house, Every(lambda _: LooseBudget(0.0)))


def test_a_slab_starts_in_time_for_the_end_of_a_setback_under_any_budget(house, least):
    case, _ = house
    assert case.usual.figures(case.rates).discomfort_kh > 5
    assert least.outcome.figures(case.rates).discomfort_kh < 0.2


def test_bursts_stop_the_fan_for_much_of_the_time_in_use(house, least):
    case, _ = house
    in_use = case.baseline.heating_c[:, 0] > 20
    assert (case.baseline.hvac_kw[in_use] > 0.9).mean() > 0.9
    load = least.trace.heat_kw[in_use, 0] / least.trace.heat_kw.max()
    assert (load < 0.01).mean() > 0.3
    assert ((load > 0.05) & (load < 0.7)).mean() < 0.15


def test_no_setpoint_leaves_the_band_to_stop_a_thermostat(house, least):
    case, _ = house
    assert (least.trace.heating_c >= case.baseline.heating_c - 1e-9).all()


def test_a_steady_budget_is_drawn_steadily(house):
    case, plant = house
    run = run_controller(replace(case, band_k=6.0), plant, Every(lambda _: Budget(2.2)))
    # After half a day of that, the slab holds all that it may.
    assert run.outcome.metered_kw[8:48] == pytest.approx(2.2, rel=0.1)
    assert isinstance(run.commands, Power) == case.building.accepts_power


def test_a_site_restored_between_bursts_gives_the_same_commands(house):
    case, plant = house
    loop = case.loop(plant, interval=1)
    loop.reset()
    for _ in range(90):
        loop.step(LooseBudget(0.0))
    state = case.site.state()
    with plant.branch():
        first_kw = [loop.step(LooseBudget(0.0)).metered_kw for _ in range(24)]
    case.site.observe(0, loop.reading)
    case.site.restore(state)
    loop.position = 90
    assert [loop.step(LooseBudget(0.0)).metered_kw for _ in range(24)] == first_kw
    assert min(first_kw) < 0.1 < max(first_kw)
