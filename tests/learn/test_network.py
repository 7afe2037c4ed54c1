import numpy as np
import pytest

from laxcosim.learn.network import backward, forward, random_policy


def test_one_seed_gives_one_random_policy():
    first, again, other = (random_policy("any", (3, 2), seed)(np.ones(3)) for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


def test_the_gradient_agrees_with_finite_differences():
    rng, policy = np.random.default_rng(0), random_policy("any", (3, 2), 0)
    inputs, pulls = rng.normal(size=(5, 3)), rng.normal(size=(5, 2))
    gradient = backward(policy.layers, forward(policy.layers, inputs), pulls)
    for layer, found in zip(policy.layers, gradient, strict=True):
        for values, slopes in zip(layer[:2], found[:2], strict=True):
            before = (pulls * policy(inputs)).sum()
            values.flat[1] += 1e-7
            assert ((pulls * policy(inputs)).sum() - before) / 1e-7 == pytest.approx(slopes.flat[1], abs=1e-5)
