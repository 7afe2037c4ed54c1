import numpy as np
import pytest

from laxcosim.calibrate.from_model.excitation import Experiment
from laxcosim.calibrate.from_model.meter_fit import fit_meter
from tests.kit import identified


def refit(metered_kw):
    """The map of the cold office's experiment, had its meter read `metered_kw(run, hour)`."""
    [experiment] = identified().experiments.values()
    steps, zones = experiment.untouched.heat_kw.shape
    hour, rng = np.arange(steps) // 4 % 24, np.random.default_rng(0)
    runs = [run._replace(hvac_kw=metered_kw(run, hour) + rng.normal(0, 0.1, steps)) for run in experiment]
    in_use, none = np.ones((steps, zones), bool), np.zeros(steps)
    return fit_meter(Experiment(*runs), in_use, 1.0 * in_use, none, np.full(zones, 1 / zones), 900)[0]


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
