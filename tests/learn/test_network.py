import numpy as np
import pytest

from laxcosim.learn.network import backward, fitted, forward, random_policy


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


def test_a_random_policy_hardly_answers_its_inputs():
    outputs = random_policy("any", (12, 9), 0)(np.random.default_rng(0).uniform(-1, 1, (100, 12)))
    assert 0 < outputs.std(axis=0).max() < 0.1


def test_a_fit_follows_much_evidence_and_stays_at_its_anchor_under_little():
    policy, inputs = random_policy("any", (3, 2), 0), np.random.default_rng(0).uniform(-1, 1, (200, 3))
    targets = 0.5 * inputs[:, :2]
    much, little = (
        forward(fitted(policy.layers, policy.layers, inputs, targets, np.full(200, weight)), inputs)[-1]
        for weight in (10.0, 1e-5)
    )
    assert much == pytest.approx(targets, abs=0.06)
    assert little == pytest.approx(policy(inputs), abs=0.01)
