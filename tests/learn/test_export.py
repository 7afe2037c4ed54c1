import json

import numpy as np
import pytest

import laxcosim
from laxcosim.control.controllers.rl import load_policy
from tests.kit import ColdOffice
from tests.learn.kit import DAY, HOME, PAIRINGS, episode, make

sb3, torch = pytest.importorskip("stable_baselines3"), pytest.importorskip("torch")


def stirred(kind, env, **keywords):
    """An agent with weights as large as training leaves them."""
    network = {"net_arch": [8, 8]} | keywords.pop("network", {})
    memory = {} if kind in ("PPO", "A2C") else {"buffer_size": 10}
    model = getattr(sb3, kind)("MlpPolicy", env, policy_kwargs=network, seed=0, **memory, **keywords)
    for weights in model.policy.parameters():
        torch.nn.init.normal_(weights, std=0.4)
    return model


@pytest.mark.parametrize(
    ("kind", "keywords"),
    [
        *((kind, {}) for kind in ("PPO", "A2C", "SAC", "TD3", "DDPG")),
        ("SAC", {"use_sde": True}),
        ("PPO", {"use_sde": True, "network": {"squash_output": True}}),
        ("PPO", {"network": {"net_arch": []}}),
    ],
)
def test_a_saved_policy_acts_as_its_agent(kind, keywords, tmp_path):
    with make(action="setpoints") as env:
        model = stirred(kind, env, **keywords)
    policy = load_policy(laxcosim.save_policy(model, tmp_path / "new" / "folder"))
    seen = np.random.default_rng(0).normal(size=(200, *env.observation_space.shape)).astype(np.float32)
    assert policy(seen) == pytest.approx(model.predict(seen, deterministic=True)[0], abs=1e-4)


def test_the_scaling_of_observations_is_saved_and_played_with_the_agent(tmp_path):
    vectors = sb3.common.vec_env
    envs = vectors.VecNormalize(vectors.DummyVecEnv([make]), clip_obs=1.5)
    model = stirred("PPO", envs, n_steps=64).learn(64)
    policy = load_policy(laxcosim.save_policy(model, tmp_path))
    seen = np.random.default_rng(0).normal(size=(200, *envs.observation_space.shape)).astype(np.float32)
    expected = model.predict(envs.normalize_obs(seen), deterministic=True)[0]
    assert policy(seen) == pytest.approx(expected, abs=1e-4)
    assert laxcosim.Agent(model).predict(seen[0]) == pytest.approx(expected[0], abs=1e-5)


@pytest.mark.parametrize("pairing", PAIRINGS, ids=str)
def test_run_plays_an_agent_and_its_saved_policy_as_its_episode_went(pairing, tmp_path):
    with make(**pairing) as env:
        model = stirred("PPO", env)
        figures = episode(env, lambda seen: model.predict(seen, deterministic=True)[0])[-1][2]["figures"]
    file = laxcosim.save_policy(model, tmp_path / "mine.json", **pairing)
    assert json.loads(file.read_text())["encoding"] == "agent-1/{observation}/{action}".format(**pairing)
    for way in ({"controller": laxcosim.Agent(model.predict, **pairing)}, {"policy": file}):
        assert laxcosim.run(HOME, **DAY, **way, quiet=True).controlled.cost == pytest.approx(
            figures["cost"], rel=1e-4
        )


def test_a_bare_model_is_a_controller():
    with make(observation="paper") as env:
        model = stirred("PPO", env)
    runs = [laxcosim.run(HOME, **DAY, controller=one, quiet=True) for one in (model, model.predict)]
    assert runs[0].controlled == runs[1].controlled != runs[0].baseline


def test_what_a_file_cannot_hold_is_refused(tmp_path):
    with make() as env:
        with pytest.raises(laxcosim.InputError, match="can't hold the agent's ELU"):
            laxcosim.save_policy(stirred("PPO", env, network={"activation_fn": torch.nn.ELU}), tmp_path)
        with pytest.raises(laxcosim.InputError, match="does not fit the observation and action named"):
            laxcosim.save_policy(stirred("PPO", env), tmp_path, observation="paper")
    with pytest.raises(laxcosim.InputError, match="not a Stable-Baselines3 model"):
        laxcosim.save_policy(stirred("PPO", "CartPole-v1"), tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_policy_for_other_zones_is_refused(tmp_path):
    with make(observation="zones", action="setpoints") as env:
        file = laxcosim.save_policy(stirred("PPO", env), tmp_path)
    with pytest.raises(laxcosim.InputError, match="trained on 1 zones, and there are 3"):
        laxcosim.run(ColdOffice(), days=1, policy=file, quiet=True)
