import numpy as np
import pytest

from laxcosim.control.site.forecasters import like_yesterday, with_errors
from tests.kit import make_case

LEVELS = ("low", "medium", "high")


@pytest.fixture(scope="module")
def case():
    return make_case()


def foreseen(case, level, seed=0, step=32):
    true = case.schedules()[1].at(slice(step, step + 96))
    return true, with_errors(None, level, seed, case.timeline)(step, true)


# The first two hours' and the lasting standard deviation of BOPTEST's process, worked out by hand.
@pytest.mark.parametrize(
    ("level", "hour_k", "day_k"), [("low", 0.6, 1.01), ("medium", 1.2, 1.62), ("high", 1.5, 2.17)]
)
def test_the_outdoor_error_grows_from_nothing_to_the_published_size(case, level, hour_k, day_k):
    true = foreseen(case, level)[0]
    errors_k = [with_errors(None, level, n, case.timeline)(32, true).outdoor_c for n in range(600)]
    spread_k = np.std(errors_k, axis=0)
    assert spread_k[[0, 4, 92]] == pytest.approx([0.0, hour_k, day_k], rel=0.1, abs=1e-9)


@pytest.mark.parametrize("level", LEVELS)
def test_no_sun_is_foreseen_at_night_and_nobody_in_an_empty_building(case, level):
    true, erring = foreseen(case, level)
    assert (0.2 * true.solar_kw_m2 <= erring.solar_kw_m2).all()
    assert (erring.solar_kw_m2 <= 2 * true.solar_kw_m2).all()
    assert not erring.occupancy[true.occupancy == 0].any()
    assert (erring.solar_kw_m2 != true.solar_kw_m2).any() and (erring.occupancy != true.occupancy).any()
    assert np.array_equal(erring.edges_c, true.edges_c)


def test_the_seed_and_the_hour_settle_the_error_whatever_was_asked_before():
    first, again, other = (make_case(forecast_error="high", seed=seed).site.known for seed in (1, 1, 2))
    again.window(300)
    assert np.array_equal(first.window(40).inputs, again.window(40).inputs)
    assert not np.array_equal(first.window(40).inputs, other.window(40).inputs)


def test_a_later_day_is_the_window_that_will_start_then_and_none_lies_beyond_the_period(case):
    known = case.site.known
    assert np.array_equal(known.window(40, 1).inputs, known.window(40 + 96).inputs)
    assert np.array_equal(known.window(40, 1000).inputs, known.window(case.timeline.steps - 96 + 40).inputs)


def test_the_error_of_a_later_day_goes_on_from_the_day_before(case):
    true = foreseen(case, "high")[0]
    errors_k = np.array(
        [
            [with_errors(None, "high", n, case.timeline)(32, true, day).outdoor_c for day in (2, 3)]
            for n in range(100)
        ]
    )
    assert errors_k[:, 1, 0].std() == pytest.approx(0.7 / np.sqrt(1 - 0.95**2), rel=0.2)
    assert np.corrcoef(errors_k[:, 0, -1], errors_k[:, 1, 0])[0, 1] > 0.98


def test_without_a_forecast_later_days_are_like_yesterday_and_the_future_is_not_read(case):
    conditions, true = case.schedules()[1], foreseen(case, "low")[0]
    outdoor_c = np.where(np.arange(len(conditions.outdoor_c)) < 100, conditions.outdoor_c, np.nan)
    later = like_yesterday(conditions._replace(outdoor_c=outdoor_c), 900)(100, true, 6)
    assert later.outdoor_c == pytest.approx(conditions.outdoor_c[4:100], abs=0.05)
