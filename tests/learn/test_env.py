import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from laxcosim.learn.env import LaxityEnv


@pytest.mark.filterwarnings("error")
def test_the_environment_of_any_task_passes_gymnasiums_checker(task):
    check_env(LaxityEnv(task), skip_render_check=True)


def test_the_end_of_the_period_is_a_truncation_after_which_a_reset_is_needed(task):
    env = LaxityEnv(task)
    env.reset(seed=0)
    assert [env.step([0.0])[2:4] for _ in range(8)] == [(False, False)] * 7 + [(False, True)]
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step([0.0])


def test_one_seed_gives_one_episode(task):
    first, again, other = (LaxityEnv(task).reset(seed=seed)[0] for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("action", [[np.nan], [0.0, 0.0]])
def test_an_action_that_means_nothing_is_refused(task, action):
    env = LaxityEnv(task)
    env.reset()
    with pytest.raises(ValueError, match="does not fit"):
        env.step(action)


def test_closing_releases_the_tasks_plants(task):
    LaxityEnv(task).close()
    assert task.closed
