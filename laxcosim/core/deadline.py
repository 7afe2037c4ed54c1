"""Laxity of any linear zone, from its course with the equipment off and its response to full power.

This is the paper's Definition 4 (deadline, less now, less the work) with the deadline taken from a model, a
schedule and a forecast. All is written for heating and counts steps. For cooling, negate the temperatures.

    now_c    the zone's temperature
    free_c   its temperature at the end of each coming step, with the equipment off
    rise_k   what 0, 1, 2... steps of full power add to that; one value more than `free_c` has
    edge_c   the lower edge of the preferred range in each coming step
    band_k   how far below that edge the band reaches
    worst_k  at most this far below the highest edge lies `free_c`; the less, the sooner the search can end
"""

from math import inf

from laxcosim.core.arrays import Floats
from laxcosim.core.compiled import compiled_in_place
from laxcosim.core.schedule import SETBACK_K

# Laxity looks this far ahead, and is never larger.
HORIZON_H = 24


@compiled_in_place
def latest_start(
    now_c: float, free_c: Floats, rise_k: Floats, edge_c: Floats, band_k: float, worst_k: float = inf
) -> float:
    """The last moment from which full power keeps the band, and ends each setback in the preferred range.

    It is negative if that moment has passed.
    """
    steps = len(free_c)
    start, before_c = float(steps), now_c
    for step in range(steps):
        # The whole steps of work that the start so far leaves before this deadline.
        work = min(max(int(step + 1 - start), 0), steps)
        if worst_k <= rise_k[work]:
            break
        needed_c = edge_c[step] - band_k
        if free_c[step] < needed_c <= before_c:
            start = min(start, step + (before_c - needed_c) / (before_c - free_c[step]))
        before_c = free_c[step]
        if step + 1 < steps and edge_c[step + 1] > edge_c[step] + SETBACK_K:
            needed_c = edge_c[step + 1]
        short_k = needed_c - free_c[step]
        if short_k <= rise_k[work]:
            continue
        while work < steps and rise_k[work] < short_k:
            work += 1
        if rise_k[work] < short_k:
            start = min(start, step + 1 - steps * short_k / rise_k[steps])
        else:
            spare = (rise_k[work] - short_k) / (rise_k[work] - rise_k[work - 1])
            start = min(start, step + 1 - (work - spare))
    return start


@compiled_in_place
def penalty(now_c: float, free_c: Floats, rise_k: Floats, edge_c: Floats, band_k: float) -> float:
    """The paper's Definition 2: steps at full power until the zone is back in its band."""
    before_c = now_c
    for step in range(len(free_c)):
        needed_c, reached_c = edge_c[step] - band_k, free_c[step] + rise_k[step + 1]
        if before_c >= needed_c:
            return float(step)
        if reached_c >= needed_c:
            return step + (needed_c - before_c) / (reached_c - before_c)
        before_c = reached_c
    return float(len(free_c))


@compiled_in_place
def laxity(
    now_c: float, free_c: Floats, rise_k: Floats, edge_c: Floats, band_k: float, worst_k: float = inf
) -> float:
    """Constraint-augmented laxity: the latest start, or outside the band minus the penalty."""
    if now_c < edge_c[0] - band_k:
        return -penalty(now_c, free_c, rise_k, edge_c, band_k)
    return max(latest_start(now_c, free_c, rise_k, edge_c, band_k, worst_k), 0.0)
