from dataclasses import replace

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from laxcosim.learn.env import LaxityEnv
from laxcosim.learn.task import Play
from laxcosim.paper import methods
from laxcosim.paper.cluster import Signals
from laxcosim.paper.episodes import Centralized, EveryLaxity, Proposed
from laxcosim.paper.improved import Improved
from laxcosim.paper.scoring import cost_at, run_dead_band, run_mpc, run_policy
from laxcosim.paper.tasks import PaperTask
from laxcosim.paper.training import fit

METHODS = [Proposed, EveryLaxity, Centralized, Improved]


def task(setting, method, weight=0.02):
    return PaperTask(setting, method, setting.scenario.cluster, weight)


def case_signals(setting):
    return [setting.signals(setting.market.row(case.start)) for case in setting.scenario.cases]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
def test_every_method_passes_gymnasiums_checker(setting, method):
    env = LaxityEnv(task(setting, method))
    check_env(env, skip_render_check=True)
    assert env.reset()[0].shape == env.task.sizes[:1]


@pytest.mark.parametrize("method", METHODS)
def test_episodes_side_by_side_run_as_they_do_alone(setting, method):
    def policy(seen):
        return np.sin(3 * seen.sum(axis=-1, keepdims=True)).round(1).repeat(method.sizes(10)[1], axis=-1)

    both = task(setting, method).episodes(np.random.default_rng(0), 2)
    prices, outdoor_c, target_c = both.signals
    second = replace(both.cluster, initial_c=both.cluster.initial_c[1])
    alone = task(setting, method).on(second, Signals(prices[:, 1], outdoor_c[:, 1], target_c))
    assert run_policy(both, policy).heat_kw[:, 1] == pytest.approx(run_policy(alone, policy).heat_kw)


def test_proposed_is_paid_the_summed_laxity_less_the_price_of_its_total_power(setting):
    cluster, signals = setting.scenario.cluster, case_signals(setting)[0]
    play = Play(task(setting, Proposed).on(cluster, signals))
    reward = play.act([0.2])
    alpha = 1 / cluster.request_steps.sum()
    assert play.state.metered_kw == pytest.approx(30)
    assert reward == pytest.approx(
        alpha * play.state.laxity_sum_h - alpha / 0.02 * signals.price_per_kwh[0] * 30
    )


def test_the_improved_policy_sees_the_same_in_ten_of_each_building(setting):
    cluster, signals = setting.scenario.cluster, case_signals(setting)[0]
    many = replace(cluster.tenfold(), a_per_h=cluster.a_per_h.repeat(10))
    few, many = (Play(task(setting, Improved).on(zones, signals)) for zones in (cluster, many))
    for action in (-0.5, 0.0, 0.0, 0.8, 0.8, -0.3):
        assert few.act([action]) == pytest.approx(many.act([action]))
        assert few.observe() == pytest.approx(many.observe())


def test_the_improved_action_zero_grants_every_request_when_comfort_comes_first(setting):
    cluster = replace(setting.scenario.cluster, initial_c=np.linspace(15, 25, 10))
    for signals in case_signals(setting):
        granted = run_policy(task(setting, Improved, weight=1.0).on(cluster, signals), lambda _: np.zeros(1))
        assert granted.point == pytest.approx(run_dead_band(cluster, signals, 0.0).point, rel=0.005)


def test_no_zone_overshoots_far_to_make_up_for_one_that_lags(setting):
    cluster = replace(setting.scenario.cluster, initial_c=np.linspace(10, 20, 10))
    episode = task(setting, Improved, weight=1.0).on(cluster, case_signals(setting)[0])
    assert 20 < run_policy(episode, lambda _: np.array([0.3])).temperature_c.max() < 20.2


def test_a_short_training_learns_to_beat_the_dead_band_at_its_own_comfort(setting):
    method = replace(methods.economy(0.015), steps=200_000, batch=128)
    learning = task(setting, Improved, method.weight)
    policy = fit(learning, method, seed=0)
    cluster, ours, rule = setting.scenario.cluster, 0, 0
    for signals in case_signals(setting):
        atd_k, tec = run_policy(learning.on(cluster, signals), policy).point
        bands = np.array([run_dead_band(cluster, signals, width_k).point for width_k in np.linspace(0, 1, 6)])
        ours, rule = ours + tec, rule + cost_at(bands, atd_k)
        assert tec < run_mpc(cluster, signals).tec
    assert ours < 0.95 * rule
