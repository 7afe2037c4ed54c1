import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from laxcosim.core.dispatch import algorithm_1, serve_many
from laxcosim.core.laxity import paper_augmented_laxity, paper_laxity
from laxcosim.core.levelling import level_tiers

seeded = settings(derandomize=True, deadline=None, max_examples=150)
zones = st.lists(st.tuples(st.floats(-50, 50), st.floats(-9, 9)), min_size=1, max_size=12)
budgets = st.floats(-5, 80)


def play(work, due, budgets_kw, max_kw):
    """Requests whose work falls by one for each step at full power. Gives their laxities and powers."""
    work, laxities, powers = np.array(work, dtype=float), [], []
    for step, budget_kw in enumerate(budgets_kw):
        laxities.append(paper_laxity(step, 0.0, np.maximum(due, step), work))
        powers.append(algorithm_1(laxities[-1], max_kw * (work > 0), budget_kw))
        work = work - powers[-1] / max_kw
    return np.transpose(laxities).tolist(), np.transpose(powers).tolist()


def test_table_1_is_reproduced_but_for_its_first_laxity_of_request_2():
    laxities, powers = play([3, 3], [5, 4], [10, 0, 5, 10, 5, 0], 5.0)
    assert powers == [[5, 0, 0, 5, 5, 0], [5, 0, 5, 5, 0, 0]]
    assert laxities == [[2, 2, 1, 0, 0, 0], [1, 1, 0, 0, 0, 0]]


def test_llf_can_miss_a_feasible_schedule_against_proposition_3():
    """Serving the second request first, and then both, would meet both."""
    _, powers = play([1, 2], [2, 4], [1, 2, 0, 0], 1.0)
    assert powers == [[1, 0, 0, 0], [0, 1, 0, 0]]


def test_cooling_spends_the_budget_as_heating_does():
    assert algorithm_1(np.array([3.0, 1.0, 2.0]), np.array([5.0, -5.0, -5.0]), 7.0).tolist() == [0, -5, -2]


def test_only_tiers_put_a_violation_before_a_late_request():
    penalty = np.array([0.0, 0.5])
    laxity = paper_augmented_laxity(np.array([-2.0, 8.0]), penalty)
    assert algorithm_1(laxity, np.full(2, 5.0), 5.0).tolist() == [5, 0]
    tiers_kw = 5.0 * np.array([penalty > 0, penalty == 0])
    served_kw, _ = level_tiers(np.array([laxity, laxity]), np.ones((2, 2)), tiers_kw, 5.0)
    assert served_kw.sum(axis=0).tolist() == [0, 5]


@seeded
@given(zones, budgets)
def test_the_arrays_give_what_the_papers_loop_gives(rows, budget_kw):
    laxity, request_kw = map(np.array, zip(*rows, strict=True))
    expected, spent_kw, waiting = np.zeros(len(rows)), 0.0, list(range(len(rows)))
    while spent_kw < budget_kw and waiting:
        k = min(waiting, key=lambda zone: laxity[zone])
        waiting.remove(k)
        expected[k] = np.sign(request_kw[k]) * min(abs(request_kw[k]), budget_kw - spent_kw)
        spent_kw += abs(expected[k])
    assert algorithm_1(laxity, request_kw, budget_kw) == pytest.approx(expected, abs=1e-9)


@seeded
@given(zones, budgets)
def test_the_budget_is_used_but_never_exceeded_and_no_zone_jumps_the_queue(rows, budget_kw):
    laxity, request_kw = map(np.array, zip(*rows, strict=True))
    served_kw = np.abs(algorithm_1(laxity, request_kw, budget_kw))
    assert served_kw.sum() == pytest.approx(np.clip(budget_kw, 0, np.abs(request_kw).sum()), abs=1e-9)
    for short in np.flatnonzero(served_kw < np.abs(request_kw) - 1e-9):
        assert all(laxity[served] <= laxity[short] for served in np.flatnonzero(served_kw > 1e-9))


def test_episodes_side_by_side_are_dispatched_each_on_its_own():
    laxity, request_kw = np.random.default_rng(0).normal(size=(2, 4, 6))
    budget_kw = np.array([0.0, 1.0, 2.5, np.inf])
    alone = [algorithm_1(laxity[n], request_kw[n], budget_kw[n]) for n in range(4)]
    assert np.array_equal(algorithm_1(laxity, request_kw, budget_kw), alone)


@pytest.mark.parametrize("share", [0, 0.3, 1, np.inf])
@pytest.mark.parametrize("kind", ["smooth", "tied", "all alike", "infinite", "far apart"])
def test_a_long_queue_is_served_without_sorting_as_with_it(kind, share):
    laxity, request_kw = np.random.default_rng(0).normal(size=(2, 20_000))
    laxity = {
        "smooth": laxity,
        "tied": laxity.round(),
        "all alike": 0 * laxity,
        "infinite": np.where(abs(laxity) > 1, laxity * np.inf, laxity),
        "far apart": laxity**21,
    }[kind]
    budget_kw = share * abs(request_kw).sum()
    served_kw = serve_many(laxity, request_kw, budget_kw)
    assert abs(served_kw - algorithm_1(laxity, request_kw, budget_kw)).max() < 1e-8
