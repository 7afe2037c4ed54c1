"""Least laxity first (LLF): the paper's Algorithm 1. `levelling.py` has the corrected default."""

import numpy as np

from laxcosim.core.arrays import Floats, Ints, Values
from laxcosim.core.compiled import compiled

# The classes of laxity in `serve_many`. Their sums fit in a core's first cache.
_CLASSES = 2048


def algorithm_1(laxity: Floats, request_kw: Floats, budget_kw: Values) -> Floats:
    """Serve requests in full, the least laxity first, until the budget is spent.

    Requests lie on the last axis; cooling is negative. In the paper each asks for its zone's full power.
    Equal laxities are served in the order given.
    """
    # The algorithm's while loop, for all turns at once.
    queue = laxity.argsort(axis=-1, kind="stable")
    asked_kw = np.take_along_axis(np.abs(request_kw), queue, axis=-1)
    # B, before each turn. The paper adds u, with which cooling would refill the budget; it must add |u|.
    spent_kw = asked_kw.cumsum(axis=-1) - asked_kw
    # |u| = min(ū, P - B) while B < P, and nothing after.
    served_kw = np.minimum(asked_kw, np.maximum(np.asarray(budget_kw)[..., None] - spent_kw, 0.0))
    power_kw = np.empty_like(served_kw)
    np.put_along_axis(power_kw, queue, served_kw, axis=-1)
    return np.copysign(power_kw, request_kw)


def serve_many(laxity: Floats, request_kw: Floats, budget_kw: float) -> Floats:
    """`algorithm_1` for one long queue. It sorts only the class of laxity in which the budget runs out."""
    power_kw = np.empty(len(laxity))
    last, left_kw = _serve_classes(laxity, request_kw, budget_kw, power_kw)
    power_kw[last] = algorithm_1(laxity[last], request_kw[last], left_kw)
    return power_kw


@compiled
def _serve_classes(
    laxity: Floats, request_kw: Floats, budget_kw: float, power_kw: Floats
) -> tuple[Ints, float]:
    """Serve the classes that the budget covers. Returns the next one's requests, and what is left."""
    # Any range gives the right answer, so a sample will do. What lies beyond it joins the outer classes.
    low, high = np.inf, -np.inf
    for n in range(0, len(laxity), len(laxity) // _CLASSES + 1):
        if np.isfinite(laxity[n]):
            low, high = min(low, laxity[n]), max(high, laxity[n])
    low, per_width = (low, _CLASSES / (high - low)) if 1e-9 < high - low < np.inf else (0.0, 1.0)
    classes, asked_kw = np.empty(len(laxity), np.uint16), np.zeros(_CLASSES)
    for n in range(len(laxity)):
        classes[n] = np.int32(min(max((laxity[n] - low) * per_width, 0.0), _CLASSES - 1.0))
    for n in range(len(laxity)):
        asked_kw[classes[n]] += abs(request_kw[n])
    last = 0
    while last < _CLASSES and asked_kw[last] <= budget_kw:
        budget_kw, last = budget_kw - asked_kw[last], last + 1
    for n in range(len(laxity)):
        power_kw[n] = np.copysign(abs(request_kw[n]) if classes[n] < last else 0.0, request_kw[n])
    return np.flatnonzero(classes == last), budget_kw
