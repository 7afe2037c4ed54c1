"""On a home that is nothing but its RC model, which needs no engine and no calibration."""

import itertools
import shutil

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import laxcosim
from laxcosim.control.own.encodings import ACTIONS, OBSERVATIONS
from laxcosim.control.scoring import Figures, objective
from laxcosim.learn.agent_episode import INFO_KEYS
from laxcosim.learn.building_task import TrainingCase
from laxcosim.learn.paper_state_task import PaperStateTask
from laxcosim.learn.task import total_reward
from tests.kit import ROOT, ColdOffice, make_case
from tests.learn.kit import DAY, HOME, PAIRINGS, WEATHER, episode, make, wavy


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("pairing", PAIRINGS, ids=str)
def test_every_pairing_passes_gymnasiums_and_stable_baselines_checkers(pairing):
    with make(**pairing, start=["01-16", "01-20"]) as env:
        check_env(env.unwrapped, skip_render_check=True)
        pytest.importorskip("stable_baselines3.common.env_checker").check_env(env.unwrapped)


def test_every_pairing_works_in_a_process_of_its_own():
    vectors = pytest.importorskip("stable_baselines3.common.vec_env")
    for pairing in PAIRINGS:
        with make(**pairing) as env:
            expected = episode(env, lambda seen: np.zeros(env.action_space.shape))[-1][2]["figures"]
        envs = vectors.SubprocVecEnv([lambda own=pairing: make(**own)] * 2, start_method="fork")
        envs.reset()
        for _ in range(48):
            *_, dones, infos = envs.step(np.zeros((2, *envs.action_space.shape)))
        envs.close()
        assert dones.all() and infos[1]["figures"] == expected


@pytest.mark.parametrize(
    "more", [{}, {"cap": "70%", "forecast_error": "high", "seed": 3}], ids=["plain", "capped"]
)
@pytest.mark.parametrize("pairing", PAIRINGS, ids=str)
def test_an_agents_episode_and_its_run_give_the_same_observations_and_figures(pairing, more):
    with make(**pairing, **more) as env:
        predict = wavy(env)
        episode(env, predict)
        predict.seen.clear()
        info = episode(env, predict)[-1][2]
    in_env, predict.seen = predict.seen, []
    result = laxcosim.run(HOME, **DAY, controller=laxcosim.Agent(predict, **pairing), quiet=True, **more)
    assert np.array_equal(predict.seen, in_env)
    assert info["figures"] == pytest.approx(result.summary["controlled"], rel=1e-12)
    assert info["figures"] != info["baseline_figures"] == result.summary["baseline"]


def test_the_steps_add_up_to_the_figures_and_the_rewards_to_the_objective(tmp_path):
    hours = "".join(f"2017-01-16 {hour:02}:00,{100 + 20 * hour}\n" for hour in range(24))
    (tmp_path / "carbon.csv").write_text("time,gCO2/kWh\n" + hours)
    with make(carbon=tmp_path / "carbon.csv", carbon_price=100, comfort_weight=0.5) as env:
        _, rewards, infos = zip(*episode(env, wavy(env)), strict=True)
    figures, usual = (Figures(**infos[-1][key]) for key in ("figures", "baseline_figures"))
    assert sum(info["cost"] for info in infos) == pytest.approx(figures.cost)
    assert sum(info["emissions_kg"] for info in infos) == pytest.approx(figures.emissions_kg)
    assert sum(info["power_kw"] for info in infos) / 2 == pytest.approx(figures.electricity_kwh)
    assert np.mean([info["deviation_k"] for info in infos]) == pytest.approx(figures.atd_k)
    assert np.mean(rewards) == pytest.approx(-objective(figures, usual, 0.5))
    assert infos[3]["time"].isoformat() == "2017-01-16T01:30:00-05:00"
    assert "figures" not in infos[-2] and set(infos[-1]) <= INFO_KEYS


def test_setpoints_of_zero_repeat_the_baseline_and_budgets_rise_with_the_action():
    with make(observation="zones", action="setpoints") as env:
        steps = episode(env, lambda seen: np.zeros(2))
    assert [reward for _, reward, _ in steps] == pytest.approx([0.0] * 48, abs=1e-9)
    with make() as env:
        used = [episode(env, lambda seen, a=a: [a])[-1][2]["figures"]["electricity_kwh"] for a in (-1, 0, 1)]
    assert used[0] < used[1] < used[2]


def test_the_papers_reward_weighs_laxity_against_price_times_power():
    with make(observation="zones", action="setpoints", reward="paper") as env:
        _, rewards, infos = zip(*episode(env, wavy(env)), strict=True)
    usual = np.mean([info["price"] * info["baseline_power_kw"] for info in infos])
    assert rewards == pytest.approx(
        [i["laxity_sum_h"] / 24 - i["price"] * i["power_kw"] / usual for i in infos]
    )


def test_a_reward_of_the_users_own_gets_each_info_and_must_be_a_number():
    with make(reward=lambda info: -info["power_kw"] + ("figures" in info)) as env:
        _, rewards, infos = zip(*episode(env, wavy(env)), strict=True)
    assert rewards[:-1] == tuple(-info["power_kw"] for info in infos[:-1])
    assert rewards[-1] == 1 - infos[-1]["power_kw"]
    with (
        make(reward=lambda info: np.nan) as env,
        pytest.raises(ValueError, match="reward function returned nan"),
    ):
        episode(env, wavy(env))


def test_the_seed_draws_from_each_list_and_options_name_one(tmp_path):
    models = [HOME, shutil.copy(HOME, tmp_path / "other.json")]
    weathers = [WEATHER, shutil.copy(WEATHER, tmp_path / "other.epw")]
    with make(
        model=models, weather=weathers, start=["01-16", "02-01"], test_start="03-01", max_engines=3
    ) as env:

        def drawn(**given):
            info = env.reset(**given)[1]
            return info["model"], info["weather"], info["start"]

        draws = [drawn(seed=seed) for seed in range(40)]
        assert set(draws) == set(
            itertools.product(map(str, models), map(str, weathers), ["2017-01-16", "2017-02-01"])
        )
        assert drawn(seed=5) == draws[5]
        assert drawn(seed=5, options={"test": True}) == (*draws[5][:2], "2017-03-01")
        assert drawn(seed=5, options={"start": "04-01", "model": models[1]}) == (
            str(models[1]),
            draws[5][1],
            "2017-04-01",
        )
        assert sum(one.plant is not None for one in env.unwrapped._episodes._prepared.values()) == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"strat": "01-16"}, "no option 'strat' of reset. Did you mean 'start'"),
        ({"test": True}, "test_start"),
        ({"test": "03-01"}, "True or False"),
        ({"start": "13-45"}, "not a day"),
        ({"model": "absent.idf"}, "absent.idf"),
        ("01-16", "are a dict"),
    ],
)
def test_a_bad_option_of_reset_is_an_error_and_the_next_reset_works(options, words):
    with make() as env:
        with pytest.raises(laxcosim.InputError, match=words):
            env.reset(options=options)
        assert len(episode(env, wavy(env))) == 48


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"observation": "zone"}, "Did you mean 'zones'"),
        ({"action": "power"}, "Choose from budget, setpoints"),
        ({"reward": "cost"}, "a function of info"),
        ({"start": []}, "empty list"),
        ({"start": ["01-16", "02-30"]}, "not a day"),
        ({"weather": [WEATHER, "absent.epw"]}, "absent.epw"),
        ({"days": 3, "test_start": ["01-18"]}, "not held out"),
        ({"variables": ["TZone"]}, "no variables to read"),
        ({"variables": {"cost": "TZone"}}, "has a key 'cost' already"),
        ({"model": [HOME, ColdOffice()], "action": "setpoints"}, "has 3 zones and the first model has 1"),
    ],
)
def test_bad_keywords_are_refused_when_the_environment_is_made(keywords, words):
    with pytest.raises(laxcosim.InputError, match=words):
        make(**keywords)


@pytest.mark.parametrize("action", [[np.nan], [0.0, 0.0], "up"])
def test_an_action_that_means_nothing_is_refused_and_costs_no_step(action):
    with make() as env:
        start = env.reset()[1]["time"]
        with pytest.raises(ValueError, match="action"):
            env.step(action)
        assert env.step([0.0])[4]["time"] == start


@pytest.mark.parametrize("pairing", PAIRINGS, ids=str)
def test_what_is_tried_in_a_snapshot_leaves_no_trace(pairing):
    with make(**pairing, forecast_error="medium") as env:
        predict, rng = wavy(env), np.random.default_rng(0)

        def trying(seen):
            with env.unwrapped.snapshot():
                if not env.step(rng.uniform(-1, 1, env.action_space.shape))[3]:
                    with pytest.raises(KeyError), env.unwrapped.snapshot():
                        env.step(np.ones(env.action_space.shape))[4]["no such key"]
            return predict(seen)

        np.testing.assert_equal(episode(env, trying), episode(env, predict))


def test_no_reset_is_taken_inside_a_snapshot():
    with make() as env:
        env.reset()
        with env.unwrapped.snapshot(), pytest.raises(laxcosim.InputError, match="inside a snapshot"):
            env.reset()


def test_zones_and_setpoints_need_no_calibration(monkeypatch):
    pairing, day = {"observation": "zones", "action": "setpoints"}, {"start": "02-06", "weather": None}
    with monkeypatch.context() as patch:
        patch.setattr("laxcosim.study.setup.base.identify", None)
        with make(ColdOffice(), **pairing, **day) as env:
            predict = wavy(env)
            figures = episode(env, predict)[-1][2]["figures"]
    result = laxcosim.run(ColdOffice(), days=1, controller=laxcosim.Agent(predict, **pairing), quiet=True)
    assert figures == pytest.approx(result.summary["controlled"])


def test_random_tariffs_follow_the_seed():
    with make(random_tariffs=True) as env:
        first, again, other = (env.reset(seed=seed)[1]["price"] for seed in (1, 1, 2))
    assert first == again != other


def test_a_task_scores_as_the_environment_does():
    case = make_case()
    task = PaperStateTask([TrainingCase(case, case.building.plant(case.timeline.period))])
    total = total_reward(task.episode(np.random.default_rng(0)), lambda seen: -seen[:1])
    with gymnasium.make("laxcosim/Laxity-v1", model=ColdOffice(), observation="paper", reward="paper") as env:
        assert total == pytest.approx(sum(reward for _, reward, _ in episode(env, lambda seen: -seen[:1])))
    assert (task.encoding, task.sizes) == ("agent-1/paper/budget", (2, 1))


def test_the_manual_names_every_number_and_key():
    manual = (ROOT / "docs" / "environment.md").read_text(encoding="utf-8")
    assert not [name for name in (*INFO_KEYS, *OBSERVATIONS, *ACTIONS) if name not in manual]
