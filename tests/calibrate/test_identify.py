from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from laxcosim import InputError
from laxcosim.calibrate.exposure import EXPOSURES, exposures
from laxcosim.calibrate.from_model.excitation import Experiment, choose_periods
from laxcosim.calibrate.from_model.identify import fit, identify
from laxcosim.calibrate.from_model.zone_fit import fit_zones, model_inputs
from laxcosim.calibrate.rcfile import read_rc, write_rc
from laxcosim.calibrate.reuse import adapt
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.weather import read_weather
from laxcosim.plants.energyplus.building import EnergyPlusBuilding
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.plants.trace import cut
from tests.kit import ROOT, TRUE_COP, TRUE_MODEL, WEEK, ColdOffice, identified


def test_the_experiment_recovers_the_true_zones_and_meter():
    calibration = identified().calibration
    assert calibration.model.b_k_per_kwh == pytest.approx(TRUE_MODEL.b_k_per_kwh, rel=0.03)
    assert calibration.model.heat_loss_kw_per_k == pytest.approx(TRUE_MODEL.heat_loss_kw_per_k, rel=0.05)
    assert calibration.capacity_kw[0] == pytest.approx([12, 16, 10], rel=0.01)
    assert calibration.meter.electric[0] == pytest.approx(1 / TRUE_COP, rel=0.02)
    assert calibration.meter.other_kw[0] == pytest.approx(20, rel=0.01)


def test_the_held_out_error_is_small_beside_persistence():
    errors = identified().validation.overall(np.ones(3))
    assert errors["rmse_24h_k"] < 0.05 < 1 < errors["persistence_24h_k"]


def test_the_held_out_days_do_not_reach_the_fit():
    found = identified()
    [(period, experiment)] = found.experiments.items()
    spoilt_c = experiment.excited.temperature_c.copy()
    spoilt_c[-len(found.validation.measured_c) :] += np.random.default_rng(0).normal(size=(1, 3)) + 5
    spoilt = experiment._replace(excited=experiment.excited._replace(temperature_c=spoilt_c))
    calibration, validation = fit({period: spoilt}, found.zones, 900, None)
    assert np.array_equal(calibration.model.a_per_h, found.calibration.model.a_per_h)
    assert validation.rmse_24h_k.min() > 10 * found.validation.rmse_24h_k.max()


@pytest.mark.parametrize("start", [date(2017, 1, 1), date(2017, 7, 10), date(2017, 12, 25)])
def test_calibration_lies_outside_the_scored_days(start):
    scored = Period(start, 7)
    [period] = choose_periods(ColdOffice(), scored)
    assert not period.overlaps(scored)
    assert period.start.year == period.last.year == 2017


def test_a_whole_year_is_calibrated_in_winter_and_summer_and_says_so():
    found = identify(ColdOffice(), Period(date(2017, 1, 1), 365))
    assert [period.start.month for period in found.experiments] == [1, 7]
    assert "scored too" in found.warnings[0]
    assert not identified().warnings
    assert found.calibration.meter.usual_peak_kw == 0 < identified().calibration.meter.usual_peak_kw


def test_the_sun_reaches_the_east_wall_in_the_morning_and_the_west_wall_later():
    [path] = (ROOT / "weather").glob("*.epw")
    timeline = Timeline(replace(WEEK, days=14), 3600)
    north, east, south, west = exposures(read_weather(path), timeline, np.ones((336, 1), bool))[:, 0, :4].T
    best_hours = [wall.reshape(14, 24).sum(axis=0).argmax() for wall in (east, south, west)]
    assert best_hours[0] < 11 <= best_hours[1] <= 13 < best_hours[2]
    assert north.max() <= 0


def test_the_sun_counts_for_more_in_calm_air_and_for_less_in_a_strong_wind():
    weather = read_weather(next((ROOT / "weather").glob("*.epw")))
    timeline = Timeline(replace(WEEK, days=14), 3600)
    calm_sun = exposures(weather, timeline, np.ones((336, 1), bool))[:, 0, EXPOSURES.index("calm_sun")]
    sunny, wind_m_s = (
        weather.series("solar_kw_m2", timeline) > 0.1,
        weather.series("wind_speed_m_s", timeline),
    )
    assert calm_sun[sunny & (wind_m_s < 3)].min() > 0 > calm_sun[sunny & (wind_m_s > 5)].max()
    assert not calm_sun.reshape(14, 24)[:, :5].any()


def test_a_stored_calibration_follows_the_models_zone_order():
    stored = identified().calibration
    laid = adapt(stored, ("SOUTH", "north"), "rc.json")
    assert laid.model.b_k_per_kwh.tolist() == stored.model.b_k_per_kwh[[2, 0]].tolist()
    assert laid.capacity_kw.tolist() == stored.capacity_kw[:, [2, 0]].tolist()
    with pytest.raises(InputError, match=r"rc.json has no zone 'sout'. Did you mean 'south'"):
        adapt(stored, ("sout", "north"), "rc.json")


def test_a_wall_that_the_sun_barely_reached_gets_no_wild_gain():
    found = identified()
    [experiment] = found.experiments.values()
    rng = np.random.default_rng(0)
    exposed = np.zeros((*experiment.excited.heat_kw.shape, len(EXPOSURES)))
    exposed[..., 0] = 1e-3 * rng.random((len(exposed), 1))
    inputs = np.array([[model_inputs(run, found.calibration.occupancy_scale, exposed) for run in experiment]])
    # Whatever the model can't explain happens to follow that sun.
    measured_c = np.array([[run.temperature_c for run in experiment]]) + 200 * exposed[..., 0]
    assert fit_zones(measured_c, inputs, 0.25, 2)[1][..., 0].max() < 10


def test_the_medium_reference_office_is_predicted_through_a_chicago_winter():
    data = bundled_package() / "data"
    office = EnergyPlusBuilding(
        data / "model" / "RefBldgMediumOfficeNew2004_Chicago.idf",
        weather=next((data / "weather").glob("*Chicago*.epw")),
    )
    found = identify(office, Period(date(2017, 1, 9), 7))
    assert found.validation.overall(found.zones.weights)["rmse_24h_k"] < 0.33


def test_an_input_that_never_came_gets_no_gain():
    [(period, experiment)] = identified().experiments.items()
    empty = Experiment(*(run._replace(occupancy=0 * run.occupancy) for run in experiment))
    model = fit({period: empty}, identified().zones, 900, None)[0].model
    assert not model.air_gains[:, 1].any()
    assert not model.mass_gains[:, 1].any()


@pytest.mark.parametrize(("days", "every", "heat"), [(1, 1, 1.0), (3, 4, 1.0), (3, 1, 0.0)])
def test_a_single_day_hourly_steps_and_equipment_that_never_ran_give_a_sound_file(
    tmp_path, days, every, heat
):
    found = identified()
    [(period, experiment)] = found.experiments.items()
    runs = [cut(run, slice(0, 96 * days, every)) for run in experiment]
    pair = Experiment(*(run._replace(heat_kw=heat * run.heat_kw) for run in runs))
    calibration, validation = fit({replace(period, days=days): pair}, found.zones, 900 * every, None)
    write_rc(tmp_path / "rc.json", calibration)
    assert np.isfinite(read_rc(tmp_path).model.matrices()[1]).all()
    assert np.isfinite(list(validation.overall(np.ones(3)).values())).all()


def test_the_fit_uses_one_blas_thread_and_gives_the_others_back(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def choose_nodes(*_):
        seen.append(threads())
        return 2

    found, seen = identified(), []
    monkeypatch.setattr("laxcosim.calibrate.from_model.identify.choose_nodes", choose_nodes)
    with threadpool_limits(2, "blas"):
        fit(found.experiments, found.zones, 900, None)
        assert [*seen, threads()] == [{1}, {2}]
