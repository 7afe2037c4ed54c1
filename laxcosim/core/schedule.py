"""What thermostat schedules say: when zones are set back, and when each setback ends.

Functions here are written for heating, with steps on the first axis. For cooling, negate the setpoints.
"""

import numpy as np
from numpy.typing import NDArray

from laxcosim.core.arrays import Bools, Floats

# A smaller change of setpoint is no setback.
SETBACK_K = 0.5


def tightest(edge_c: Floats) -> Floats:
    """The setpoint of the hours in use."""
    return edge_c.max(axis=0)


def in_use(heating_c: Floats, cooling_c: Floats) -> Bools:
    """The steps in which a zone is not set back. A setpoint that never moves has no say."""
    edges_c = np.stack((heating_c, -cooling_c), axis=1)
    tight = edges_c > tightest(edges_c) - SETBACK_K
    moves = ~tight.all(axis=0)
    return np.asarray((tight & moves).any(axis=1) | ~moves.any(axis=0))


def deadlines(edge_c: Floats, horizon: int) -> tuple[Floats, NDArray[np.int16]]:
    """For each step, the highest setpoint of the next `horizon` steps, and the steps until it is due.

    Where no higher setpoint is coming, these are the present one and zero.
    """
    target_c, wait = edge_c.copy(), np.zeros(edge_c.shape, np.int16)
    for ahead in range(1, min(horizon, len(edge_c) - 1) + 1):
        higher = edge_c[ahead:] > target_c[:-ahead] + 1e-6
        np.copyto(target_c[:-ahead], edge_c[ahead:], where=higher)
        wait[:-ahead][higher] = ahead
    return target_c, wait
