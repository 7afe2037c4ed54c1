"""Slabs, thermostats that cycle, systems that are off at night, and plants that fail."""

import os
import time
from dataclasses import replace

import numpy as np
import pytest

from laxcosim.calibrate.from_model.equipment_fit import fit_equipment
from laxcosim.calibrate.from_model.excitation import Experiment, excite, moved_setpoints, random_moves
from laxcosim.calibrate.from_model.identify import identify
from laxcosim.calibrate.from_model.side_by_side import side_by_side
from laxcosim.errors import EngineError
from laxcosim.plants.base import NO_HEATING_C, Setpoints
from laxcosim.plants.trace import record
from tests import kit
from tests.kit import TRUE_MODEL, WEEK, ColdOffice, identified


def pair():
    [experiment] = identified().experiments.values()
    return experiment


class Fragile(ColdOffice):
    """The cold office, whose engine fails if it is told a heating setpoint below `least_c`."""

    def __init__(self, least_c):
        super().__init__()
        self.least_c = least_c

    def plant(self, period, outputs=None):
        plant = super().plant(period)
        own_step = plant.step

        def step(command):
            if command and command.heating_c.min() < self.least_c:
                raise EngineError("The water froze.")
            return own_step(command)

        plant.step = step
        return plant


@pytest.fixture
def fewer_days(monkeypatch):
    monkeypatch.setattr("laxcosim.calibrate.from_model.excitation.DAYS", 8)


@pytest.mark.parametrize(("share", "air_heater", "heater_air"), [(0.9, 4.0, 0.4), (0.0, 4.0, 1.0)])
def test_a_slab_or_light_mass_gets_a_third_node_with_its_share_of_the_heat(
    monkeypatch, share, air_heater, heater_air
):
    true = replace(TRUE_MODEL, air_heater_per_h=air_heater, heater_air_per_h=heater_air, heater_share=share)
    monkeypatch.setattr(kit, "TRUE_MODEL", true)
    found = identify(ColdOffice(), WEEK)
    model = found.calibration.model
    assert model.heater_share == pytest.approx([share] * 3, abs=0.05)
    assert model.heater_air_per_h == pytest.approx([heater_air] * 3, rel=0.15)
    assert model.b_k_per_kwh == pytest.approx(true.b_k_per_kwh, rel=0.1)
    assert found.validation.rmse_24h_k.max() < 0.05


def test_a_plant_that_two_nodes_explain_gets_no_third():
    assert identified().calibration.model.nodes == 2


def test_the_response_to_setpoints_is_reported_in_kelvin_and_in_metered_kw():
    errors = identified().validation.overall(np.ones(3))
    assert errors["response_rmse_k"] < 0.05 < 1 < errors["response_k"]
    assert errors["response_rmse_kw"] < 0.05 < 1 < errors["response_kw"]
    assert errors["meter_rmse_kw"] < 0.05 < 1 < errors["meter_kw"]


def test_the_heat_of_a_thermostat_that_cuts_out_a_kelvin_late_is_not_idle_heat():
    late = Experiment(*(run._replace(heating_c=run.heating_c - 1.0) for run in pair()))
    equipment = fit_equipment(late, np.ones(late.excited.heat_kw.shape, bool))
    assert equipment.swing_k.tolist() == [1.0] * 3
    assert equipment.idle_kw == pytest.approx([0] * 3)


def test_a_least_air_flow_is_idle_heat():
    aired = Experiment(*(run._replace(heat_kw=run.heat_kw - 2.0) for run in pair()))
    equipment = fit_equipment(aired, np.ones(aired.excited.heat_kw.shape, bool))
    assert equipment.idle_kw == pytest.approx([-2] * 3)
    assert not equipment.swing_k.any()


def test_a_system_that_is_off_during_setback_has_no_output_then():
    untouched, excited = pair()
    in_use = untouched.heating_c > 20
    heating_c = np.where(in_use, excited.heating_c, NO_HEATING_C)
    run = record(
        ColdOffice().plant(next(iter(identified().experiments))), lambda t: Setpoints(heating_c[t], 40.0)
    )
    output_kw = fit_equipment(
        Experiment(untouched, run._replace(heating_c=excited.heating_c)), in_use
    ).full_output_kw
    assert output_kw[:, 0] == pytest.approx(np.array([[0, 0, 0], [12, 16, 10]]))


def test_no_move_goes_below_frost_protection_or_brings_the_setpoints_together():
    untouched = pair().untouched
    guarded = untouched._replace(heating_c=np.where(untouched.heating_c > 20, 21.0, 5.0))
    heating_c, cooling_c = moved_setpoints(
        guarded, *random_moves(*guarded.heat_kw.shape, 900, np.random.default_rng(0))
    )
    assert heating_c.min() == 5
    assert (cooling_c - heating_c).min() == pytest.approx(2)


@pytest.mark.usefixtures("fewer_days")
def test_a_plant_that_fails_under_large_moves_is_calibrated_by_smaller_ones():
    found = identify(Fragile(14.5), WEEK)
    assert "cut to 50% of their size" in found.warnings[0]
    assert found.calibration.model.b_k_per_kwh == pytest.approx(TRUE_MODEL.b_k_per_kwh, rel=0.05)


@pytest.mark.usefixtures("fewer_days")
def test_a_plant_that_fails_under_any_move_is_told_apart_from_a_broken_model():
    with pytest.raises(EngineError, match=r"froze.\nThe model runs under its own thermostats.*--rc"):
        identify(Fragile(30.0), WEEK)


def test_an_excited_run_beside_the_untouched_one_gives_the_same_readings(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    days = replace(WEEK, days=3)
    in_turn, beside = (
        excite(ColdOffice().plant(days), [0], lambda _: None, twin)[0]
        for twin in (None, ColdOffice().plant(days))
    )
    assert np.array_equal(beside.excited.heat_kw, in_turn.excited.heat_kw)
    assert not np.array_equal(beside.excited.heat_kw, beside.untouched.heat_kw)


def test_a_pass_that_fails_ends_the_one_beside_it(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    finished = []

    def long_pass(advance):
        for _ in range(5000):
            advance(1)
            time.sleep(0.001)
        finished.append(True)

    def failing_pass(advance):
        raise EngineError("It crashed.")

    with pytest.raises(EngineError, match="crashed"):
        side_by_side([long_pass, failing_pass], lambda _: None)
    assert not finished
    assert side_by_side([lambda _: "winter", lambda _: "summer"], lambda _: None) == ["winter", "summer"]
