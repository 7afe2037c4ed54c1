"""A trained policy: a small network that runs on NumPy alone, kept as JSON so that loading runs no code."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.disk import replace_text
from laxcosim.errors import InputError
from laxcosim.inputs.text import read_text

FORMAT = 1
# Observations are scaled to about ±1. Rare outliers are clipped here, in training and in use alike.
OBSERVATION_LIMIT = 10.0

_KIND = "laxcosim policy"
_MAX_BYTES = 32 * 2**20
ACTIVATIONS: dict[str, Callable[[Floats], Floats]] = {
    "tanh": np.tanh,
    "relu": lambda x: np.maximum(x, 0.0),
    "linear": lambda x: x,
}


class Layer(NamedTuple):
    """activation(x @ weights + biases)."""

    weights: Floats
    biases: Floats
    activation: str


@dataclass(frozen=True, eq=False)
class Policy:
    """Maps observations to actions between -1 and 1. `encoding` names what those numbers mean."""

    encoding: str
    layers: tuple[Layer, ...]
    notes: dict[str, Any] = field(default_factory=dict)

    @property
    def sizes(self) -> tuple[int, int]:
        """Of an observation and of an action."""
        return len(self.layers[0].weights), len(self.layers[-1].biases)

    def __call__(self, observation: Floats) -> Floats:
        signal = np.minimum(np.maximum(observation, -OBSERVATION_LIMIT), OBSERVATION_LIMIT)
        for weights, biases, activation in self.layers:
            signal = ACTIVATIONS[activation](signal @ weights + biases)
        return np.minimum(np.maximum(signal, -1.0), 1.0)


def write_policy(path: Path, policy: Policy) -> None:
    """Replace the file in one move, so that no reader sees half of it."""
    replace_text(path, json.dumps(policy_document(policy), allow_nan=False) + "\n")


def policy_document(policy: Policy) -> dict[str, Any]:
    """What a policy file holds, as plain values."""
    layers = [
        {"activation": activation, "weights": weights.tolist(), "biases": biases.tolist()}
        for weights, biases, activation in policy.layers
    ]
    head = {"kind": _KIND, "format": FORMAT, "encoding": policy.encoding, "notes": policy.notes}
    return head | {"layers": layers}


def read_policy(
    path: Path | str, encoding: str | None = None, sizes: tuple[int, int] | None = None
) -> Policy:
    """Read a policy, and refuse it unless it has the `encoding` and `sizes` given."""
    text = read_text(path, what="policy file", max_bytes=_MAX_BYTES)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        raise _damaged(path, "it is cut off, or is not JSON") from None
    return policy_of(content, path, encoding, sizes)


def policy_of(
    content: object, path: Path | str, encoding: str | None = None, sizes: tuple[int, int] | None = None
) -> Policy:
    """The policy in a document that came from `path`, checked as by `read_policy`."""
    if not isinstance(content, dict) or content.get("kind") != _KIND:
        raise InputError(f"{path} is not a laxcosim policy.\nName a policy file that training wrote.")
    version = content.get("format")
    if type(version) is not int or version < 1:
        raise _damaged(path, "it has no format version")
    if version > FORMAT:
        raise InputError(
            f"The policy file {path} has format {version}, and this laxcosim reads format {FORMAT}.\n"
            "Upgrade laxcosim, or train the policy again."
        )
    found, notes = content.get("encoding"), content.get("notes", {})
    if not isinstance(found, str) or not isinstance(notes, dict):
        raise _damaged(path, "its encoding or its notes can't be read")
    if encoding not in (None, found):
        raise InputError(
            f"The policy in {path} was trained for the task {found!r}, and this one is {encoding!r}.\n"
            "Name a policy for this task, or train one."
        )
    policy = Policy(found, _layers(content.get("layers"), path), notes)
    if sizes not in (None, policy.sizes):
        raise _damaged(path, f"its observation and action have the sizes {policy.sizes}, not {sizes}")
    return policy


def _layers(entries: object, path: Path | str) -> tuple[Layer, ...]:
    if not isinstance(entries, list) or not entries:
        raise _damaged(path, "it has no layers")
    layers: list[Layer] = []
    for number, entry in enumerate(entries, start=1):
        try:
            weights, biases = (np.array(entry[key], dtype=float) for key in ("weights", "biases"))
            known = entry["activation"] in ACTIVATIONS
        except (KeyError, TypeError, ValueError, OverflowError):
            raise _damaged(path, f"layer {number} lacks its weights, biases or activation") from None
        if not known:
            raise _damaged(path, f"layer {number} has an unknown activation")
        fits = weights.ndim == 2 and weights.size > 0 and biases.shape == weights.shape[1:]
        if not fits or (layers and len(weights) != len(layers[-1].biases)):
            raise _damaged(path, f"layer {number} has the wrong shape")
        if not (np.isfinite(weights).all() and np.isfinite(biases).all()):
            raise _damaged(path, f"layer {number} holds a value that is not a finite number")
        layers.append(Layer(weights, biases, entry["activation"]))
    return tuple(layers)


def _damaged(path: Path | str, fault: str) -> InputError:
    return InputError(f"The policy file {path} is damaged: {fault}.\nCopy it again, or train a new one.")
