"""A policy's small network in NumPy: random weights to start from, and a fit to given outputs."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize

from laxcosim.calibrate.from_model.linear import one_blas_thread
from laxcosim.control.policy_file import ACTIVATIONS, OBSERVATION_LIMIT, Layer, Policy
from laxcosim.core.arrays import Floats

HIDDEN = 16
# The factor by which each layer scales its signals at first.
_FIRST_SIZES = (0.1, 1.0)
# Each fit starts where the last one ended, so it needs few.
_ITERATIONS = 25
# Each activation's slope, from its output.
_SLOPES: dict[str, Callable[[Floats], np.ndarray]] = {
    "tanh": lambda y: 1 - y**2,
    "relu": lambda y: y > 0,
    "linear": np.ones_like,
}


def random_policy(encoding: str, sizes: tuple[int, int], seed: int) -> Policy:
    """One hidden layer, and normal weights. The first layer's are small, so the outputs start near zero.

    Outputs that swing with the inputs by chance would take long to unlearn, and each swing can raise a peak.
    """
    rng = np.random.default_rng([seed, 2])
    layers = tuple(
        Layer(rng.normal(0, size / np.sqrt(inputs), (inputs, outputs)).round(6), np.zeros(outputs), "tanh")
        for size, (inputs, outputs) in zip(_FIRST_SIZES, pairwise((sizes[0], HIDDEN, sizes[1])), strict=True)
    )
    return Policy(encoding, layers, {"made_by": [f"random weights from seed {seed}"]})


def forward(layers: Sequence[Layer], inputs: Floats) -> list[Floats]:
    """The inputs and every layer's output, with one row for each row of inputs."""
    signals = [inputs.clip(-OBSERVATION_LIMIT, OBSERVATION_LIMIT)]
    for weights, biases, activation in layers:
        signals.append(ACTIVATIONS[activation](signals[-1] @ weights + biases))
    return signals


def backward(layers: Sequence[Layer], signals: Sequence[Floats], pulls: Floats) -> list[Layer]:
    """The gradient of `(pulls * outputs).sum()`, in the shape of the layers. `signals` are from `forward`."""
    gradient: list[Layer] = []
    for layer, before, after in reversed(list(zip(layers, signals, signals[1:], strict=False))):
        pulls = pulls * _SLOPES[layer.activation](after)
        gradient.insert(0, layer._replace(weights=before.T @ pulls, biases=pulls.sum(axis=0)))
        pulls = pulls @ layer.weights.T
    return gradient


def fitted(
    layers: Sequence[Layer], anchor: Sequence[Layer], inputs: Floats, targets: Floats, weights: Floats
) -> tuple[Layer, ...]:
    """The layers with the least sum of weighted squared errors, plus squared distance from `anchor`.

    `targets` and `weights` have a row for each row of `inputs`. The search starts from `layers`.
    """
    anchored = flat(anchor)

    def loss(values: Floats) -> tuple[float, Floats]:
        tried, moved = shaped(values, layers), values - anchored
        signals = forward(tried, inputs)
        errors = signals[-1] - targets
        pulls = weights[:, None] * errors
        return ((pulls * errors).sum() + moved @ moved) / 2, flat(backward(tried, signals, pulls)) + moved

    with one_blas_thread():
        found = minimize(loss, flat(layers), jac=True, method="L-BFGS-B", options={"maxiter": _ITERATIONS})
    return shaped(found.x, layers)


def flat(layers: Sequence[Layer]) -> Floats:
    """All weights and biases in one row."""
    return np.concatenate([part.ravel() for layer in layers for part in layer[:2]])


def shaped(values: Floats, like: Sequence[Layer]) -> tuple[Layer, ...]:
    """The layers that `flat` made these values of."""
    layers = []
    for layer in like:
        matrix, biases, values = np.split(values, np.cumsum([layer.weights.size, layer.biases.size]))
        layers.append(layer._replace(weights=matrix.reshape(layer.weights.shape), biases=biases))
    return tuple(layers)
