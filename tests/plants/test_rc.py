from dataclasses import replace

import numpy as np
import pytest

from laxcosim.core import rc
from laxcosim.errors import EngineError
from laxcosim.plants.base import Power, Setpoints
from laxcosim.plants.rc import Conditions, Equipment, RcPlant

A, B = np.array([0.05, 0.1, 0.2]), np.array([0.3, 0.5, 0.4])
COUPLING = np.array([[0.0, 0.6, 0.6], [1.0, 0.0, 0.0], [0.8, 0.0, 0.0]])
OUTDOOR_C = np.array([5.0, 8.0, 2.0, 11.0])
START_C = np.array([18.0, 20.0, 26.0])
HEAT_KW = np.array([3.0, 0.0, -2.0])
ONE_NODE = rc.RcModel(A, B)
THREE_NODES = rc.RcModel(A, B, 0.4, 0.05, 0.01, 0.5, 2.0, np.array([1.0, 0.3, 0.1]), np.array([0.2, 0, 0]))
MODELS = [ONE_NODE, THREE_NODES, *(replace(m, coupling_per_h=COUPLING) for m in (ONE_NODE, THREE_NODES))]


def plant(model=ONE_NODE, conditions=Conditions(OUTDOOR_C), initial_c=START_C, **options):  # noqa: B008
    return RcPlant(model, conditions, step_s=1800, initial_c=initial_c, **options)


@pytest.mark.parametrize("coupling", [None, COUPLING])
def test_power_moves_zones_as_the_papers_equations_do(coupling):
    building, x_c = plant(rc.RcModel(A, B, coupling_per_h=coupling)), START_C
    for outdoor_c in OUTDOOR_C:
        x_c = rc.coupled_step(x_c, HEAT_KW, outdoor_c, A, B, COUPLING * (coupling is not None), 0.5)
        assert building.step(Power(HEAT_KW)).temperature_c == pytest.approx(x_c)


def test_gains_and_slow_nodes_follow_the_models_matrices():
    building = plant(THREE_NODES, Conditions(OUTDOOR_C, solar_kw_m2=OUTDOOR_C / 20, occupancy=0.5))
    carry, drive = rc.discretize(*THREE_NODES.matrices(), 0.5)
    nodes_c = np.full(3, 18.0)
    for outdoor_c in OUTDOOR_C:
        nodes_c = carry[0] @ nodes_c + drive[0] @ [3.0, outdoor_c, outdoor_c / 20, 0.5, 1.0]
        assert building.step(Power(HEAT_KW)).temperature_c[0] == pytest.approx(nodes_c[0])


@pytest.mark.parametrize("model", MODELS)
def test_the_thermostat_holds_setpoints_and_idles_between_them(model):
    reading = plant(model).step(Setpoints(np.array([23.0, 10.0, 10.0]), np.array([30.0, 30.0, 21.0])))
    assert reading.temperature_c[[0, 2]] == pytest.approx([23, 21])
    assert np.sign(reading.heat_kw).tolist() == [1, 0, -1]


@pytest.mark.parametrize("command", [Power(np.array([9.0, 0, -9.0])), None])
def test_heat_is_limited_by_capacity_and_metered_through_the_cop(command):
    conditions = Conditions(
        OUTDOOR_C, heating_c=np.tile([25.0, 10, 10], (4, 1)), cooling_c=25.0, other_kw=7.0
    )
    building = plant(conditions=conditions, initial_c=START_C + 3, equipment=Equipment(4.0, 3.0, 2.0, 3.0))
    reading = building.step(command)
    assert reading.heat_kw.tolist() == [4, 0, -3]
    assert (reading.hvac_kw, reading.facility_kw) == pytest.approx((3, 10))


@pytest.mark.parametrize("model", MODELS)
def test_episodes_side_by_side_step_as_they_do_alone(model):
    scales, command = np.array([1.0, 1.7]), Setpoints(np.full(3, 20.0), np.full(3, 22.0))
    both = plant(replace(model, a_per_h=scales[:, None] * A), Conditions(OUTDOOR_C[:, None] * scales))
    together = [both.step(command) for _ in OUTDOOR_C][-1]
    for episode, scale in enumerate(scales):
        one = plant(replace(model, a_per_h=scale * A), Conditions(scale * OUTDOOR_C))
        alone = [one.step(command) for _ in OUTDOOR_C][-1]
        assert together.heat_kw[episode] == pytest.approx(alone.heat_kw, abs=1e-7)


def test_a_branch_is_undone():
    building = plant(THREE_NODES)
    with building.branch():
        tried = [building.step(Power(HEAT_KW)) for _ in OUTDOOR_C]
    assert np.array_equal(building.step(Power(HEAT_KW)).temperature_c, tried[0].temperature_c)


def test_a_step_past_the_period_is_an_error():
    building = plant(conditions=Conditions(OUTDOOR_C[:1]))
    building.step(None)
    with pytest.raises(EngineError, match="Reset the plant"):
        building.step(None)
