import numpy as np
import pytest

from laxcosim.calibrate.from_model.equipment_fit import fit_equipment
from laxcosim.calibrate.from_model.excitation import Experiment
from laxcosim.calibrate.from_model.meter_fit import MeterReadings, fit_meter
from tests.kit import identified


def refit(metered_kw, in_use=True, humid_k=0.0, cooled=False, detailed=False, **readings):
    """The map of the cold office's experiment, had its meter read `metered_kw(run, hour)`."""
    [experiment] = identified().experiments.values()
    steps, zones = experiment.untouched.heat_kw.shape
    hour, rng = np.arange(steps) // 4 % 24, np.random.default_rng(0)
    runs = [run._replace(heat_kw=-run.heat_kw if cooled else run.heat_kw, **readings) for run in experiment]
    pair = Experiment(
        *(run._replace(hvac_kw=metered_kw(run, hour) + rng.normal(0, 0.1, steps)) for run in runs)
    )
    in_use, none = np.ones((steps, zones), bool) & in_use, np.zeros(steps)
    conditions = MeterReadings(
        pair, in_use, in_use.mean(axis=1), none + 1, none + humid_k, np.arange(steps) * 900
    )
    return fit_meter(conditions, fit_equipment(pair, in_use), detailed=detailed)


def test_a_load_that_comes_on_by_the_clock_is_learnt():
    meter = refit(lambda run, hour: abs(run.heat_kw).sum(axis=1) / 2 + 4.0 * (hour == 7))
    hour = np.arange(24)
    load_kw = meter.load_kw(meter.load_terms(0.0 * hour, 0.0 * hour, np.ones(24), np.ones(24)), hour)
    assert load_kw == pytest.approx(4.0 * (hour == 7), abs=0.7)


def test_zones_get_their_own_factors_only_where_the_meter_shows_them():
    alike = refit(lambda run, hour: abs(run.heat_kw).sum(axis=1) / 2)
    assert alike.electric[0] == pytest.approx([0.5] * 3, rel=0.02)
    north, core, south = refit(lambda run, hour: abs(run.heat_kw) @ [1.0, 0.0, 1.0]).electric[0]
    assert core < 0.2 * min(north, south)


def test_too_many_zones_share_the_buildings_factor(monkeypatch):
    monkeypatch.setattr("laxcosim.calibrate.from_model.meter_fit._MOST_ZONES", 2)
    meter = refit(lambda run, hour: abs(run.heat_kw).sum(axis=1) / 2)
    assert np.ptp(meter.electric[0]) == 0
    assert meter.electric[0] == pytest.approx([0.5] * 3, rel=0.02)


def test_fans_that_start_for_any_heat_out_of_hours_get_a_running_draw():
    by_day = (np.arange(20 * 96) // 4 % 24 > 8)[:, None]

    def metered_kw(run, hour):
        fans_on = by_day | (run.heat_kw != 0)
        return abs(run.heat_kw).sum(axis=1) / 2 + fans_on @ [1.2, 1.6, 1.0]

    meter = refit(metered_kw, in_use=by_day, detailed=True)
    assert meter.running_kw == pytest.approx(np.array([[1.2, 1.6, 1.0], [0, 0, 0]]), abs=0.1)
    assert meter.electric[0] == pytest.approx([0.5] * 3, rel=0.05)
    assert not refit(metered_kw, in_use=by_day).running_kw.any()


def test_a_meter_that_is_linear_in_the_heat_gets_no_details():
    meter = refit(lambda run, hour: abs(run.heat_kw).sum(axis=1) / 2, humid_k=3.0, detailed=True)
    assert not meter.running_kw.any()
    assert meter.humid_per_k == 0


def test_cooling_that_costs_more_in_humid_air_gets_a_humidity_factor():
    humid_k = 5 + 5 * np.sin(np.arange(20 * 96) / 50)

    def metered_kw(run, hour):
        return np.maximum(-run.heat_kw, 0).sum(axis=1) * (1 + 0.04 * humid_k) / 3

    meter = refit(metered_kw, humid_k=humid_k, cooled=True, detailed=True)
    assert meter.humid_per_k == 0.04
    assert meter.electric[1] == pytest.approx([1 / 3] * 3, rel=0.03)


def test_the_net_meter_follows_the_sun_on_a_roof_of_panels():
    [experiment] = identified().experiments.values()
    panels_kw = 30 * experiment.untouched.solar_kw_m2
    supplied_kw = np.minimum(panels_kw, 5)
    meter = refit(
        lambda run, hour: 0.0 * hour,
        facility_kw=0 * panels_kw + 8,
        self_supplied_kw=supplied_kw,
        exported_kw=panels_kw - supplied_kw,
    )
    beyond_kw = [
        meter.beyond_hvac_kw(one, np.ones(2), np.array([0, 0.5])) for one in ("hvac", "facility", "net")
    ]
    assert beyond_kw == pytest.approx(np.array([[0, 0], [8, 8], [8, -7]]), abs=0.1)
