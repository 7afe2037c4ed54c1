import numpy as np
import pytest

from laxcosim.learn.network import backward, centred, forward, random_policy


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


def test_a_pull_that_holds_for_all_inputs_moves_only_the_biases_of_the_last_layer():
    policy, inputs = random_policy("any", (3, 2), 0), np.random.default_rng(0).normal(2, 1, (50, 3))
    signals = forward(policy.layers, inputs)
    # These pulls are alike once they have passed back through the last activation.
    step = centred(backward(policy.layers, signals, 1 / (1 - signals[-1] ** 2)), signals)[-1]
    assert step.weights == pytest.approx(0, abs=1e-9)
    assert step.biases == pytest.approx([50, 50])
