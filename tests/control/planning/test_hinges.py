import numpy as np
import pytest
from scipy.optimize import linprog

from laxcosim.control.planning.hinges import Hinges, minimise


@pytest.mark.parametrize("seed", range(8))
def test_it_finds_what_a_linear_program_does(seed):
    rng, size, count = np.random.default_rng(seed), 12, 60
    rows = np.vstack((np.eye(size), rng.normal(size=(20, size))))
    row = np.r_[np.arange(size), np.arange(size), rng.integers(len(rows), size=count - 2 * size)]
    sign = np.r_[np.ones(size), -np.ones(size), rng.choice([-1.0, 1.0], count - 2 * size)]
    weight = np.r_[np.full(2 * size, 1e5), 10 ** rng.uniform(-2, 2, count - 2 * size)]
    linear, bound = rng.normal(size=size), np.r_[np.full(2 * size, 3.0), rng.normal(size=count - 2 * size)]
    signed = sign[:, None] * rows[row]
    best = linprog(
        np.r_[linear, weight],
        np.c_[signed, -np.eye(count)],
        bound,
        bounds=[(None, None)] * size + [(0, None)] * count,
    )
    x = minimise(linear, np.full(size, 1e-9), rows, Hinges(row, sign, bound, weight), 1e-7)
    assert linear @ x + weight @ np.maximum(signed @ x - bound, 0) == pytest.approx(best.fun, abs=1e-3)


def test_the_quadratic_term_holds_an_unknown_that_no_hinge_does():
    hinge = Hinges(np.array([0]), np.ones(1), np.ones(1), np.array([10.0]))
    assert minimise(np.array([-4.0, 3.0]), np.full(2, 2.0), np.eye(2), hinge, 1e-9) == pytest.approx(
        [1, -1.5]
    )
