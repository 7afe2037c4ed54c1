"""Least laxity first (LLF): the paper's Algorithm 1. `levelling.py` has the corrected default."""

import numpy as np

from laxcosim.core.arrays import Floats, Values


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
