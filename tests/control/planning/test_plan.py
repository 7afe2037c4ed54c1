import numpy as np
import pytest

from laxcosim.control.messages import Forecast
from laxcosim.control.planning.blocks import block_edges
from laxcosim.control.planning.plan import Costs, Peak, make_plan, slots_without_move

SLOTS = 24
ONES = np.ones(SLOTS)
# One m² that draws 10 kW. A kW more warms it by 0.1 K an hour, of which a twentieth leaks away each hour.
STEADY = Forecast(
    electric_kw=10 * ONES,
    fuel_kw=0 * ONES,
    flexible_kw=10 * ONES,
    eased_kw=9 * ONES,
    spare_kw=10 * ONES,
    start_kw=0 * ONES,
    unit_kw=ONES,
    unit_fuel_kw=0 * ONES,
    response=0.1 * np.cumsum(0.95 ** np.arange(SLOTS)),
    short=0 * ONES,
    outside=0 * ONES,
    lowest=-1.5 * ONES,
    highest=2 * ONES,
    short_area=0 * ONES,
    outside_area=0 * ONES,
    heated=ONES,
    in_use=ONES,
    area=1.0,
    flexible_area=1.0,
)
FLAT = Costs(1.0, 0.1 * ONES, 0.0, 1.0, 0.1, 10.0, [], np.inf * ONES, hard_band=False)


def test_under_a_flat_price_it_grants_the_request():
    assert make_plan(STEADY, FLAT).extra_kw == 0


def test_it_stores_just_what_the_dear_hour_needs():
    plan = make_plan(STEADY, FLAT._replace(price=np.where(np.arange(SLOTS) == 2, 1.0, 0.1), move_cost=0.0))
    assert plan.power_kw[:4] == pytest.approx([10 + (10 / 0.95 - 10) / 0.95, 20, 0, 10], abs=0.02)


def test_where_comfort_is_cheap_it_sheds_all_that_the_band_allows():
    assert make_plan(STEADY, FLAT._replace(comfort_per_kh=1e-3, move_cost=0.0)).flexible_kw == -np.inf


def test_it_flattens_a_peak_but_not_below_what_is_paid_for():
    spike = STEADY._replace(electric_kw=np.where(np.arange(SLOTS) == 6, 18.0, 10.0))
    peaks = [
        make_plan(spike, FLAT._replace(peaks=[Peak(ONES > 0, 5.0, kw)])).peaks_kw[0] for kw in (0.0, 14.0)
    ]
    assert peaks == pytest.approx([10 + 8 / np.sum(0.95 ** np.arange(7)), 14], abs=0.02)


@pytest.mark.parametrize(("hard_band", "is_held"), [(False, True), (True, False)])
def test_a_cap_outranks_the_band_unless_that_is_hard(hard_band, is_held):
    plan = make_plan(STEADY, FLAT._replace(cap_kw=5 * ONES, hard_band=hard_band))
    assert (plan.power_kw.max() < 5.01) == is_held


def test_it_stores_what_the_buildings_own_generation_has_to_spare():
    sunny = STEADY._replace(electric_kw=np.where(np.arange(SLOTS) == 0, -4.0, 10.0))
    assert make_plan(sunny, FLAT).extra_kw == pytest.approx(4, abs=0.02)


def test_it_flattens_a_peak_no_further_than_a_later_day_could_follow():
    spike = STEADY._replace(electric_kw=np.where(np.arange(SLOTS) == 6, 18.0, 10.0))
    dear, cheap = (
        make_plan(spike, FLAT._replace(peaks=[Peak(ONES > 0, 5.0, 0.0, [(15.0, per_kw)])])).peaks_kw[0]
        for per_kw in (6.0, 1.0)
    )
    assert dear == pytest.approx(15, abs=0.02)
    assert cheap < 12


def test_it_stores_no_heat_for_dear_hours_that_need_cooling():
    dear = FLAT._replace(price=np.where(np.arange(SLOTS) == 1, 1.0, 0.1))
    turning = STEADY._replace(heated=1.0 * (np.arange(SLOTS) < 1))
    assert make_plan(STEADY, dear).extra_kw > 0 >= make_plan(turning, dear).extra_kw


def test_a_short_spike_late_in_the_day_gets_a_block_of_its_own():
    load_kw = np.where(np.arange(SLOTS) == 17, 18.0, 10.0)
    free, limited = (
        block_edges(STEADY._replace(electric_kw=load_kw), FLAT.price, 0.1, least < ONES, 1.0, 0).tolist()
        for least in (1, 0)
    )
    assert free[-5:] == [16, 18, 20, 22, 24]
    assert limited[-6:] == [16, 17, 18, 20, 22, 24]


def test_a_zone_that_full_power_leaves_outside_its_band_does_not_stop_the_others_from_shedding():
    fifth = 0.2 * ONES
    undersized = STEADY._replace(short=2 * fifth, outside=0.5 * fifth, short_area=fifth, outside_area=fifth)
    dear = FLAT._replace(price=np.where(np.arange(SLOTS) < 3, 0.4, 0.1), comfort_per_kh=0.3)
    assert make_plan(undersized, dear).power_kw[2] < 1


def test_it_stores_ahead_of_a_recovery_that_would_end_outside_the_band():
    late = (np.arange(SLOTS) == 1) * 1.0
    recovery = STEADY._replace(short=2 * late, outside=0.5 * late, short_area=late, outside_area=late)
    cheap_comfort = FLAT._replace(comfort_per_kh=1e-3, price=np.where(np.arange(SLOTS), 0.09, 0.1))
    assert make_plan(recovery, cheap_comfort).extra_kw > 0 > make_plan(STEADY, cheap_comfort).extra_kw


def test_a_plan_stands_until_its_first_move_or_a_cap():
    late = FLAT._replace(price=np.where(np.arange(SLOTS) == 12, 1.0, 0.1), move_cost=0.0)
    assert slots_without_move(make_plan(STEADY, late), STEADY, late) == 10
    capped = FLAT._replace(cap_kw=np.where(np.arange(SLOTS) == 5, 50.0, np.inf))
    assert slots_without_move(make_plan(STEADY, capped), STEADY, capped) == 5
