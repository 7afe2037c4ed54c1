from dataclasses import replace

import numpy as np
import pytest

from laxcosim import InputError
from laxcosim.control.controllers.rl import load_policy
from laxcosim.control.policy_file import Layer, write_policy
from laxcosim.control.v0.encoding import SIZES
from laxcosim.control.v0.messages import ReachBudget
from laxcosim.control.v0.peaks import Peaks
from laxcosim.control.v0.policy import HAND_WRITTEN, V0Controller
from laxcosim.core.billing import DemandCharge
from tests.kit import always, make_case, play

RULES = load_policy(HAND_WRITTEN)
CASE = make_case()
USUAL = CASE.figures(CASE.baseline)


def test_the_hand_written_policy_saves_and_keeps_the_band():
    figures, record = play(CASE, V0Controller(CASE.grid, RULES))
    assert figures.cost < 0.9 * USUAL.cost
    assert figures.atd_k < USUAL.atd_k + 0.4
    assert (record.commands.heating_c >= CASE.baseline.heating_c - CASE.band_k - 1e-9).all()


def test_it_shaves_the_peak_only_for_a_demand_charge():
    free = CASE.under(replace(CASE.rates, demand=[]))
    _, record = play(free, V0Controller(free.grid, RULES))
    assert np.isinf(record.budget_kw).all()
    assert play(CASE, V0Controller(CASE.grid, RULES))[0].peak_kw < 0.9 * free.figures(record.trace).peak_kw


def test_it_obeys_a_cap():
    case = make_case(cap_kw=0.5 * USUAL.peak_kw)
    assert play(case, V0Controller(case.grid, RULES))[0].peak_kw <= 1.02 * case.cap_kw[0]


def test_it_acts_alike_in_any_currency():
    rates = CASE.rates
    demand = [charge._replace(per_kw=150 * charge.per_kw) for charge in rates.demand]
    yen = CASE.under(
        replace(rates, price=150 * rates.price, fuel_price=150 * rates.fuel_price, demand=demand)
    )
    runs = [play(case, V0Controller(case.grid, RULES))[0] for case in (CASE, yen)]
    assert runs[1].cost == pytest.approx(150 * runs[0].cost, rel=1e-4)


@pytest.mark.parametrize("price", [0.0, -0.05])
def test_odd_prices_give_finite_commands(price):
    case = CASE.under(replace(CASE.rates, price=price + 0 * CASE.rates.price, demand=[]))
    assert np.isfinite(play(case, V0Controller(case.grid, RULES))[1].commands).all()


def test_weather_beyond_the_coming_day_changes_nothing():
    colder_c = CASE.baseline.outdoor_c - 10 * (np.arange(672) >= 3 * 96)
    other = replace(CASE, baseline=CASE.baseline._replace(outdoor_c=colder_c))
    ours, theirs = (
        play(case, V0Controller(case.grid, RULES))[1].commands.heating_c for case in (CASE, other)
    )
    assert np.array_equal(ours[: 2 * 96], theirs[: 2 * 96])
    assert not np.array_equal(ours, theirs)


def test_peaks_add_up_to_the_bills_demand_charges():
    evening = np.arange(672) % 96 >= 68
    case = CASE.under(replace(CASE.rates, demand=[*CASE.rates.demand, DemandCharge(evening, 2.0)]))
    peaks, load_kw = Peaks(case.grid), case.baseline.hvac_kw
    added = sum(peaks.add(index, kw) for index, kw in enumerate(case.grid.by_interval(load_kw)[:336]))
    assert added == pytest.approx(case.rates.bill(load_kw).demand)


def test_a_policy_for_another_task_is_refused_by_name(tmp_path):
    write_policy(tmp_path / "policy.json", replace(RULES, encoding="paper"))
    with pytest.raises(InputError, match=r"policy.json was trained for the task 'paper'"):
        load_policy(tmp_path)
    assert RULES.sizes == SIZES


def test_no_policy_keeps_zones_at_the_edge_of_their_band_for_days():
    miser = replace(RULES, layers=(Layer(np.zeros(SIZES), np.array([-1.0, -1.0]), "linear"),))
    unchecked = play(CASE, always(ReachBudget(reach=-1.0), v0=True))[0]
    assert play(CASE, V0Controller(CASE.grid, miser))[0].atd_k < 0.36 * CASE.band_k < unchecked.atd_k
