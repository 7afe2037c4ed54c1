from dataclasses import replace

import numpy as np
import pytest

from laxcosim.control.controllers.llf import Llf
from laxcosim.control.controllers.setback import Rule, Setback
from tests.kit import ColdOffice, make_case, play

USUAL = make_case().figures(make_case().baseline)


def test_the_thermostat_controller_repeats_the_baseline():
    assert play(make_case(), lambda state: None)[0] == USUAL


def test_without_a_cap_it_does_what_the_thermostats_do():
    case = make_case()
    assert play(case, Llf(case.grid))[0] == pytest.approx(USUAL)


@pytest.mark.parametrize("takes_power", [False, True])
def test_an_early_start_holds_a_cap_that_costs_the_plain_rule_comfort(takes_power):
    case = make_case(cap_kw=0.65 * USUAL.peak_kw, building=ColdOffice(takes_power=takes_power))
    figures, record = play(case, Llf(case.grid))
    assert figures.peak_kw <= case.cap_kw[0]
    assert figures.atd_k < 0.25 * play(case, Setback(case, Rule()))[0].atd_k
    half_past_six = 26
    assert (record.trace.temperature_c[half_past_six] > case.baseline.temperature_c[half_past_six] + 2).all()


def test_a_cap_applies_only_in_its_hours():
    afternoon = (np.arange(672) % 96 >= 56) & (np.arange(672) % 96 < 68)
    case = make_case(cap_kw=np.where(afternoon, 3.0, np.inf))
    _, record = play(case, Llf(case.grid))
    assert (
        case.rates.peak_kw(record.trace.hvac_kw, afternoon)
        <= 3.0
        < case.rates.peak_kw(case.baseline.hvac_kw, afternoon)
    )
    assert record.trace.hvac_kw[~afternoon].max() > 6.0


def test_neither_storing_nor_the_rebound_of_a_cap_makes_a_new_peak():
    morning = (np.arange(672) % 96 >= 40) & (np.arange(672) % 96 < 52)
    case = make_case(cap_kw=np.where(morning, 2.0, np.inf))
    assert play(case, Llf(case.grid))[0].peak_kw <= 1.05 * USUAL.peak_kw


def test_a_cap_outranks_the_band():
    case = make_case(cap_kw=0.3 * USUAL.peak_kw, band_k=0.5)
    figures, _ = play(case, Llf(case.grid))
    assert figures.peak_kw <= 1.02 * case.cap_kw[0]
    assert figures.discomfort_kh > USUAL.discomfort_kh + 1


def test_a_hard_band_outranks_the_cap():
    case = make_case(cap_kw=0.3 * USUAL.peak_kw, band_k=0.5, hard_band=True)
    figures, record = play(case, Llf(case.grid))
    assert figures.peak_kw > 1.1 * case.cap_kw[0]
    assert (record.commands.heating_c >= case.baseline.heating_c - case.band_k - 1e-9).all()


def test_load_that_ignores_setpoints_costs_no_comfort():
    building = ColdOffice(other_kw=200.0)
    case = make_case(cap_kw=100.0, meter="facility", building=building)
    figures, _ = play(case, Llf(case.grid))
    assert figures.peak_kw > 200
    assert figures.atd_k <= USUAL.atd_k + 0.005


def test_zones_keep_their_band_where_leaving_it_would_do_little_for_the_cap():
    case = make_case(cap_kw=175.0, meter="facility", building=ColdOffice(other_kw=200.0))
    figures, record = play(case, Llf(case.grid))
    assert figures.atd_k > USUAL.atd_k
    # The first day shows the site that this load, which calibration never saw, is there.
    assert (record.commands.heating_c >= case.baseline.heating_c - case.band_k - 1e-9)[96:].all()


def test_the_meters_feedback_corrects_a_wrong_map():
    case = make_case(cap_kw=0.65 * USUAL.peak_kw)
    meter = replace(case.calibration.meter, electric=0.8 * case.calibration.meter.electric)
    case = replace(case, calibration=replace(case.calibration, meter=meter))
    assert play(case, Llf(case.grid))[0].peak_kw <= 1.05 * case.cap_kw[0]
