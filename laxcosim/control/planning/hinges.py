"""Minimises a small sum of hinges, by a primal-dual interior-point method.

A plan has about 25 unknowns and is made anew each half-hour. SciPy's linear programs take longer to set up
than the engine takes to simulate that half-hour, and have no quadratic term.
"""

from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.compiled import compiled

_MOST_ITERATIONS = 60
# The share of the way to the boundary that a step may go.
_TO_BOUNDARY = 0.99


class Hinges(NamedTuple):
    """The terms `weight × max(0, sign × (rows[row] @ x) − bound)`, one for each entry."""

    row: Ints
    sign: Floats
    bound: Floats
    weight: Floats


@compiled
def minimise(linear: Floats, quadratic: Floats, rows: Floats, hinges: Hinges, tolerance: float) -> Floats:
    """The x that minimises `linear @ x + quadratic @ x² / 2` plus the hinges.

    Each hinge's term ends within about `tolerance` of its least. `quadratic` must be positive.
    """
    row, sign, bound, weight = hinges
    size, count = len(linear), len(row)
    x, move, matrix = np.zeros(size), np.empty(size), np.empty((size, size))
    along, row_force, row_stiffness = np.zeros(len(rows)), np.empty(len(rows)), np.empty(len(rows))
    # A hinge's argument is `over − under`, and its force lies between zero and its weight.
    over, under, force = np.empty(count), np.empty(count), np.empty(count)
    stiffness, pull, steps = np.empty(count), np.empty(count), np.empty((3, count))
    first_barrier = 0.0
    for n in range(count):
        first_barrier = max(first_barrier, weight[n])
    for n in range(count):
        # The point of the central path at x = 0.
        reach = 2 * first_barrier / weight[n]
        root = np.sqrt(bound[n] ** 2 + reach**2)
        far, near = (root + abs(bound[n]) + reach) / 2, (reach**2 / (root + abs(bound[n])) + reach) / 2
        over[n], under[n] = (near, far) if bound[n] > 0 else (far, near)
        force[n] = first_barrier / under[n]
    length = 0.0
    for _ in range(_MOST_ITERATIONS):
        gap = 0.0
        for n in range(count):
            gap += (force[n] * under[n] + (weight[n] - force[n]) * over[n]) / (2 * count)
        if gap < tolerance and length > 0.5:
            break
        # After a long step the barrier can fall fast. After a short one, the iterate must centre first.
        barrier = gap * max(0.1, 0.7 * (1 - length))
        row_force[:], row_stiffness[:] = 0.0, 0.0
        for n in range(count):
            rest = weight[n] - force[n]
            stiffness[n] = 1 / (over[n] / rest + under[n] / force[n])
            pull[n] = sign[n] * along[row[n]] - bound[n] - barrier / rest + barrier / force[n]
            row_force[row[n]] += sign[n] * (force[n] + stiffness[n] * pull[n])
            row_stiffness[row[n]] += stiffness[n]
        matrix[:] = 0.0
        for i in range(size):
            matrix[i, i], move[i] = quadratic[i], -linear[i] - quadratic[i] * x[i]
        for r in range(len(rows)):
            for i in range(size):
                if rows[r, i] != 0.0:
                    move[i] -= row_force[r] * rows[r, i]
                    scaled = row_stiffness[r] * rows[r, i]
                    for j in range(i + 1):
                        matrix[i, j] += scaled * rows[r, j]
        _solve(matrix, move)
        for r in range(len(rows)):
            total = 0.0
            for i in range(size):
                total += rows[r, i] * move[i]
            row_force[r] = total
        worst = _TO_BOUNDARY
        for n in range(count):
            rest = weight[n] - force[n]
            change = stiffness[n] * (sign[n] * row_force[row[n]] + pull[n])
            steps[0, n] = change
            steps[1, n] = (barrier + over[n] * change) / rest - over[n]
            steps[2, n] = (barrier - under[n] * change) / force[n] - under[n]
            worst = max(
                worst, -change / force[n], change / rest, -steps[1, n] / over[n], -steps[2, n] / under[n]
            )
        length = _TO_BOUNDARY / worst
        for n in range(count):
            force[n] += length * steps[0, n]
            over[n] += length * steps[1, n]
            under[n] += length * steps[2, n]
        for i in range(size):
            x[i] += length * move[i]
        for r in range(len(rows)):
            along[r] += length * row_force[r]
    return x


@compiled
def _solve(matrix: Floats, right: Floats) -> None:
    """Cholesky's method in place, on the lower triangle. At this size, calling LAPACK takes longer."""
    size = len(right)
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = total / matrix[j, j] if j < i else np.sqrt(max(total, 1e-13 * matrix[i, i]))
        total = right[i]
        for k in range(i):
            total -= matrix[i, k] * right[k]
        right[i] = total / matrix[i, i]
    for i in range(size - 1, -1, -1):
        right[i] /= matrix[i, i]
        for k in range(i):
            right[k] -= matrix[i, k] * right[i]
