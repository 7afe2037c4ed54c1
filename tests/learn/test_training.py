import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from laxcosim import EngineError, InputError
from laxcosim.control.controllers.rl import load_policy, play_policy
from laxcosim.control.planning.weighing import ENCODING, SIZES
from laxcosim.control.policy_file import Layer, Policy
from laxcosim.control.v0.policy import HAND_WRITTEN
from laxcosim.learn.building_task import BuildingEpisode
from laxcosim.learn.evaluator import Evaluator
from laxcosim.learn.on_buildings import Plan, gain_interval, train_policy
from laxcosim.learn.planner_task import PlannerEpisode
from laxcosim.learn.scenes import make_scene
from laxcosim.learn.search import Search
from laxcosim.learn.task import total_reward
from tests.kit import WEEK, ColdOffice, identified, make_case, play

# Prizes comfort, takes no notice of the peak and never stores, so there is much to learn.
WASTEFUL = Policy(
    ENCODING, (Layer(np.zeros(SIZES), np.array([0.8, -0.8, 0.5, 0.8, 0.8, 0.8, 0.8, 0, 0]), "linear"),)
)


def scenes(*weeks):
    building = ColdOffice()
    periods = [replace(WEEK, start=WEEK.start + timedelta(weeks=week), days=1) for week in weeks]
    return [make_scene(building, building.plant(one), one, identified().calibration) for one in periods]


def train(folder, episodes=64, learner="search", training=None):
    folder.mkdir(exist_ok=True)
    return train_policy(training or scenes(0, 1), scenes(2), WASTEFUL, Plan(learner, episodes), folder)


@pytest.mark.parametrize(("episode", "path"), [(BuildingEpisode, HAND_WRITTEN), (PlannerEpisode, None)])
def test_an_episodes_mean_reward_is_the_saving_less_the_weighted_atd(episode, path):
    case, policy = make_case(), load_policy(path)
    figures, usual = play(case, play_policy(case.grid, policy))[0], case.figures(case.baseline)
    total = total_reward(episode(case, case.building.plant(WEEK), 0.3), policy)
    assert total / 336 == pytest.approx(1 - figures.cost / usual.cost - 0.3 * (figures.atd_k - usual.atd_k))


def test_search_learns_and_keeps_the_best_policy(tmp_path):
    history = train(tmp_path, episodes=128)
    assert gain_interval(history)[0] > 0
    assert "episodes of search" in load_policy(tmp_path).notes["made_by"][-1]
    assert load_policy(tmp_path).notes["validation"] == history.best


def test_a_stopped_training_resumes_to_the_same_result(tmp_path, monkeypatch):
    whole = train(tmp_path / "whole")
    improve = Search.improve

    def stop_halfway(self, rng, done):
        if done >= 0.5:
            raise KeyboardInterrupt
        improve(self, rng, done)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Search, "improve", stop_halfway)
        train(tmp_path / "stopped")
    assert json.loads((tmp_path / "stopped/checkpoint/history.json").read_text())["rounds"] == 2
    assert train(tmp_path / "stopped") == whole
    assert (tmp_path / "stopped/policy.json").read_text() == (tmp_path / "whole/policy.json").read_text()


def test_a_damaged_checkpoint_is_refused_by_name(tmp_path):
    train(tmp_path, episodes=16)
    (tmp_path / "checkpoint/learner-1.bin").write_bytes(b"junk")
    with pytest.raises(InputError, match="checkpoint"):
        train(tmp_path, episodes=32)


@pytest.mark.parametrize("learner", ["search", "ppo"])
def test_an_engine_that_dies_is_counted_and_training_goes_on(tmp_path, learner):
    training, calls = scenes(0, 1), iter(range(10**9))
    step = training[0].plant.step

    def failing_once(command):
        if next(calls) == 150:
            raise EngineError("died")
        return step(command)

    training[0].plant.step = failing_once
    history = train(tmp_path, 32 if learner == "search" else 8, learner, training)
    assert history.engine_failures == 1
    assert history.rounds >= 2


@pytest.mark.parametrize("learner", ["ddpg", "sac"])
def test_gradient_learners_start_from_the_given_policy_and_resume(tmp_path, learner):
    first = train(tmp_path, 1, learner)
    assert first.curve[1]["score"] == pytest.approx(first.curve[0]["score"], abs=0.03)
    assert train(tmp_path, 8, learner).curve[:2] == first.curve


def test_a_resumed_sac_keeps_its_entropy_and_refills_its_memory_before_it_learns(tmp_path):
    from laxcosim.learn.gradient import RECIPES, Gradient

    stopped, resumed = (Gradient("sac", scenes(0), Evaluator(0.3), WASTEFUL, seed=0) for _ in range(2))
    stopped._learner.log_ent_coef.data.fill_(-2.0)
    stopped._learner.num_timesteps = 5000
    stopped.save(tmp_path / "learner.bin")
    resumed.load(tmp_path / "learner.bin")
    before = resumed.policy.layers[0].weights.copy()
    resumed.improve(np.random.default_rng(0), 0.5)
    assert 0 < resumed._learner.num_timesteps - 5000 < RECIPES["sac"].warm_up_steps
    assert resumed._learner.log_ent_coef.item() == -2.0
    assert (resumed.policy.layers[0].weights == before).all()
