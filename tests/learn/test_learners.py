import sys

import numpy as np
import pytest

from laxcosim import InputError
from laxcosim.learn.batch_env import BatchEnv
from laxcosim.learn.export import to_policy
from laxcosim.learn.learners import Rounds, make_learner
from laxcosim.learn.recipe import Recipe, require_training
from laxcosim.learn.task import total_reward

ALGORITHMS = ["ddpg", "td3", "sac", "ppo"]
OBSERVATIONS = np.linspace(-3, 3, 13)[:, None]


def trained(task, algorithm, steps, seed=0):
    recipe = Recipe(algorithm, (16,), 0.02, 0.5, batch_size=128, rollout_steps=8, warm_up_steps=256)
    learner = make_learner(BatchEnv(task, 32), recipe, seed)
    rounds = Rounds(learner, recipe, task.encoding, steps, rounds=2)
    for done in (0, 0.5):
        rounds.improve(None, done)
        assert learner.num_timesteps == (done + 0.5) * steps
    return learner


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_training_learns_a_toy_task_and_exports_the_same_actions(task, algorithm):
    learner = trained(task, algorithm, 6144)
    policy = to_policy(learner, task.encoding)
    idle, learned = (
        total_reward(task.episodes(np.random.default_rng(9), 50), actor).mean()
        for actor in (np.zeros_like, policy)
    )
    assert learned > 0.2 * idle
    assert policy(OBSERVATIONS) == pytest.approx(
        learner.predict(OBSERVATIONS, deterministic=True)[0], abs=1e-5
    )


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_one_seed_gives_one_policy(task, algorithm):
    first, again, other = (
        to_policy(trained(task, algorithm, 512, seed), "")(OBSERVATIONS) for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_ppo_keeps_its_own_epsilon_for_adam(task):
    assert make_learner(BatchEnv(task, 32), Recipe("ppo"), 0).policy.optimizer.defaults["eps"] == 1e-5


def test_a_batch_is_truncated_and_replaced_together(task):
    env = BatchEnv(task, 3)
    env.seed(0)
    start = env.reset()
    for _ in range(8):
        seen, _, done, infos = env.step(np.zeros((3, 1)))
    assert done.all()
    assert all(info["TimeLimit.truncated"] for info in infos)
    assert np.array([info["terminal_observation"] for info in infos]) == pytest.approx(start * np.exp(-0.8))
    assert not np.allclose(seen, start)


def test_a_missing_extra_is_named_with_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(InputError, match=r"(?s)needs torch.*pip install 'laxcosim\[train\]'"):
        require_training()
