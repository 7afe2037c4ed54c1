import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from laxcosim.core.levelling import level, level_tiers

seeded = settings(derandomize=True, deadline=None, max_examples=300)
requests = st.lists(
    st.tuples(st.floats(-500, 500), st.floats(0, 5), st.floats(0, 200)), min_size=1, max_size=12
)


def test_the_budget_lifts_the_least_laxities_to_one_level():
    served_kw, found = level(np.array([0.0, 1.0, 5.0]), np.full(3, 2.0), np.full(3, 4.0), 4.0)
    assert served_kw == pytest.approx([3, 1, 0])
    assert found == pytest.approx(1.5)


@pytest.mark.parametrize(("budget_kw", "share", "expected"), [(np.inf, 1, np.inf), (-1.0, 0, -np.inf)])
def test_the_level_is_infinite_when_all_or_none_are_served(budget_kw, share, expected):
    served_kw, found = level(np.array([0.0, 1.0]), np.ones(2), np.array([2.0, 3.0]), budget_kw)
    assert (served_kw.tolist(), found) == ([2 * share, 3 * share], expected)


@seeded
@given(requests, st.floats(-0.1, 1.1))
def test_the_budget_is_used_but_never_exceeded(rows, share):
    laxity, gain, power_kw = np.transpose(rows)
    budget_kw = share * power_kw.sum()
    served_kw, _ = level(laxity, gain, power_kw, budget_kw)
    assert ((served_kw >= 0) & (served_kw <= power_kw)).all()
    assert served_kw.sum() <= max(budget_kw, 0) + 1e-9
    assert served_kw.sum() == pytest.approx(np.clip(budget_kw, 0, power_kw.sum()), abs=1e-3)


@seeded
@given(requests, st.floats(0, 1))
def test_no_request_is_lifted_above_one_that_is_left_short(rows, share):
    laxity, gain, power_kw = np.transpose(rows)
    served_kw, _ = level(laxity, gain, power_kw, share * power_kw.sum())
    after = laxity + gain * served_kw / np.maximum(power_kw, 1e-300)
    lifted, short = served_kw > 1e-3, served_kw < power_kw - 1e-3
    assert after[lifted].max(initial=-np.inf) <= after[short].min(initial=np.inf) + 1e-3


def test_a_tier_gets_only_what_earlier_tiers_leave():
    laxity = np.array([[9.0, 9.0], [0.0, 5.0], [-9.0, -9.0]])
    served_kw, levels = level_tiers(laxity, np.ones((3, 2)), np.full((3, 2), 2.0), 5.0)
    assert served_kw == pytest.approx(np.array([[2, 2], [1, 0], [0, 0]]))
    assert levels.tolist() == [np.inf, 0.5, -np.inf]


def test_episodes_side_by_side_are_levelled_each_on_its_own():
    laxity, gain, power_kw = np.random.default_rng(0).uniform(size=(3, 4, 2, 5))
    budget_kw = np.array([0.0, 1.0, 3.5, np.inf])
    alone = [level_tiers(laxity[n], gain[n], power_kw[n], budget_kw[n])[0] for n in range(4)]
    assert level_tiers(laxity, gain, power_kw, budget_kw)[0] == pytest.approx(np.array(alone))


@seeded
@given(requests, st.floats(-0.1, 1.1))
def test_one_episode_is_served_as_the_plain_version_serves_it(rows, share):
    laxity, gain, power_kw = np.transpose(rows)
    served_kw, _ = level_tiers(laxity[None], gain[None], power_kw[None], share * power_kw.sum())
    assert served_kw[0] == pytest.approx(level(laxity, gain, power_kw, share * power_kw.sum())[0], abs=1e-3)


@pytest.mark.parametrize("share", [0, 1e-4, 0.3, 0.9999])
@pytest.mark.parametrize("kind", ["smooth", "tied", "stepped", "one giant", "far apart", "idle sample"])
def test_many_requests_are_levelled_without_sorting_as_with_it(kind, share):
    laxity, gain, power_kw = np.random.default_rng(0).uniform(size=(3, 30_000))
    if kind == "tied":
        laxity, gain = laxity.round(), 0 * gain
    elif kind == "stepped":
        gain = 0 * gain
    elif kind == "one giant":
        power_kw[1] = 1e5
    elif kind == "far apart":
        laxity = 1e3 * laxity**20
    elif kind == "idle sample":
        power_kw[::2] = 0
    budget_kw = share * power_kw.sum()
    [served_kw], _ = level_tiers(laxity[None], gain[None], power_kw[None], budget_kw)
    assert served_kw.sum() <= budget_kw + 1e-9
    assert np.abs(served_kw - level(laxity, gain, power_kw, budget_kw)[0]).sum() < 1e-6 * power_kw.sum()
