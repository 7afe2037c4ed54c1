"""A Stable-Baselines3 agent's network as a policy that runs on NumPy alone.

Whoever has an agent has torch. It is imported only then, so that this module loads without it.
"""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from laxcosim.control.own.agent import observation_of, sizes_of
from laxcosim.control.own.encodings import Encoding
from laxcosim.control.policy_file import Layer, Policy, write_policy
from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError, LaxcosimError

_ACTIVATIONS = {"Tanh": "tanh", "ReLU": "relu"}
_PLAY_IT = "Play it as laxcosim.Agent(model) instead"


def save_policy(
    model: Any,
    path: str | PathLike[str] = "policy.json",
    *,
    observation: str | None = None,
    action: str | None = None,
) -> Path:
    """Save an MLP agent of PPO, A2C, SAC, TD3 or DDPG for `policy=` and `--policy`, and return the file.

    The agent is one that was trained on `Laxity-v1`. Its spaces tell its `observation` and `action`. If its
    environment is a `VecNormalize`, that scaling is saved with it. A `path` with no suffix is a folder.
    """
    if not (sizes := sizes_of(model)) or not hasattr(model, "policy"):
        raise InputError(
            f"A {type(model).__name__} is not a Stable-Baselines3 model with flat, continuous spaces.\n"
            'Give one such as PPO("MlpPolicy", env), where env is laxcosim/Laxity-v1.'
        )
    encoding = Encoding.of_sizes(sizes, observation or observation_of(model), action)
    if (model.action_space.low != -1).any() or (model.action_space.high != 1).any():
        raise InputError(
            "The agent's actions don't run from -1 to 1.\nTrain it with no wrapper that rescales them."
        )
    notes = {"algorithm": type(model).__name__, "steps": int(model.num_timesteps)}
    file = Path(path).expanduser()
    file = file / "policy.json" if file.is_dir() or not file.suffix else file
    policy = to_policy(model, encoding.name, notes)
    file.parent.mkdir(parents=True, exist_ok=True)
    write_policy(file, policy)
    return file


def to_policy(learner: Any, encoding: str, notes: dict[str, Any] | None = None) -> Policy:
    """The learner's action without its exploration."""
    import torch

    layers: list[Layer] = []
    if (scaling := learner.get_vec_normalize_env()) and scaling.norm_obs:
        factors = 1 / np.sqrt(scaling.obs_rms.var + scaling.epsilon)
        scaled = Layer(np.diag(factors), -scaling.obs_rms.mean * factors, "linear")
        layers += _clipping(scaled, -scaling.clip_obs, scaling.clip_obs)
    for module in _modules(learner.policy):
        if isinstance(module, torch.nn.Linear):
            biases = np.zeros(module.out_features) if module.bias is None else _numbers(module.bias)
            layers.append(Layer(_numbers(module.weight.T.contiguous()), biases, "linear"))
        elif isinstance(module, torch.nn.Hardtanh):
            layers += _clipping(layers.pop(), module.min_val, module.max_val)
        elif type(module).__name__ in _ACTIVATIONS:
            layers[-1] = layers[-1]._replace(activation=_ACTIVATIONS[type(module).__name__])
        else:
            raise InputError(
                f"A policy file can't hold the agent's {type(module).__name__}.\n"
                f"{_PLAY_IT}, or train it with Tanh or ReLU."
            )
    return Policy(encoding, tuple(layers), notes or {})


def _modules(policy: Any) -> list[Any]:
    """From the observation to the action, in order."""
    import torch
    from stable_baselines3.common.policies import ActorCriticPolicy
    from stable_baselines3.common.torch_layers import FlattenExtractor
    from stable_baselines3.sac.policies import SACPolicy
    from stable_baselines3.td3.policies import TD3Policy

    if isinstance(policy, ActorCriticPolicy) and not hasattr(policy, "lstm_actor"):
        features, parts = policy.pi_features_extractor, [policy.mlp_extractor.policy_net, policy.action_net]
        parts += [torch.nn.Tanh()] * policy.squash_output
    elif isinstance(policy, SACPolicy):
        features, parts = (
            policy.actor.features_extractor,
            [policy.actor.latent_pi, policy.actor.mu, torch.nn.Tanh()],
        )
    elif isinstance(policy, TD3Policy):
        features, parts = policy.actor.features_extractor, [policy.actor.mu]
    else:
        raise InputError(f"A policy file can't hold a {type(policy).__name__}.\n{_PLAY_IT}.")
    if type(features) is not FlattenExtractor:
        raise InputError(f"A policy file can't hold the agent's {type(features).__name__}.\n{_PLAY_IT}.")
    return [one for part in parts for one in (part if isinstance(part, torch.nn.Sequential) else [part])]


def _clipping(linear: Layer, low: float, high: float) -> list[Layer]:
    """A linear layer with clipped outputs, as two: clip(x) = low + relu(x - low) - relu(x - high)."""
    weights, biases, _ = linear
    each = np.eye(len(biases))
    return [
        Layer(np.hstack((weights, weights)), np.concatenate((biases - low, biases - high)), "relu"),
        Layer(np.vstack((each, -each)), np.full(len(biases), float(low)), "linear"),
    ]


def _numbers(tensor: Any) -> Floats:
    values = tensor.detach().cpu().numpy()
    if not np.isfinite(values).all():
        raise LaxcosimError("Training diverged: the policy's weights are not finite.\nTry another seed.")
    # Through the shortest text of each single-precision number, which halves the policy's file.
    return values.astype(str).astype(float)
