"""Requests and their renewal: the paper's Definition 1."""

from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Bools, Floats, Values

# Power limited to what reaches the target lands on it only to within rounding.
_ARRIVED_K = 1e-6


class Request(NamedTuple):
    """The steps at which each zone's request started and is due."""

    start: Floats
    end: Floats


def new_request(step: int, duration: Floats) -> Request:
    return Request(np.full(duration.shape, float(step)), step + duration)


def paper_finished(before_c: Floats, x_c: Floats, target_c: Values) -> Bools:
    """Whether the last step touched or crossed the target."""
    return (before_c - target_c) * (x_c - target_c) <= 0


def finished(before_c: Floats, x_c: Floats, low_c: Values, high_c: Values) -> Bools:
    """Whether the last step touched or crossed the preferred range."""
    warmest_c, coolest_c = np.maximum(before_c, x_c), np.minimum(before_c, x_c)
    return (warmest_c >= low_c - _ARRIVED_K) & (coolest_c <= high_c + _ARRIVED_K)


def renew(request: Request, step: int, done: Bools, duration: Floats) -> Request:
    """Replace each request that is finished or overdue by one that starts now."""
    over = done | (step > request.end)
    return Request(np.where(over, step, request.start), np.where(over, step + duration, request.end))
