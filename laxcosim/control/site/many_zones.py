"""The requests of thousands of zones, on all cores, with a shortcut where no preferred range moves.

If full power can hold a zone at its band's edge in the coming day's worst weather, its laxity is simply the
time until its free course gets there. Those courses are run in single precision for a block of zones at once,
which the processor does eight at a time. Any other zone goes to `requests.fill_zone`, the plain statement,
against which the tests hold this file.
"""

from typing import Any

import numpy as np

from laxcosim.control.site.known_inputs import Window
from laxcosim.control.site.requests import (
    Scratch,
    ZoneRequests,
    choose_bounds,
    fill_requests,
    fill_tiers,
    fill_zone,
)
from laxcosim.control.site.zone_models import (
    ERROR_LASTS_H,
    NEED_FADES_H,
    NODES,
    ZoneModels,
    fill_tightest_edges,
)
from laxcosim.core.arrays import Floats
from laxcosim.core.compiled import compiled_in_place, inlined
from laxcosim.core.machine import on_all_cores

# With fewer zones, a run would not save the time that compiling this file takes.
MANY_ZONES = 2000
# The zones that a thread takes at once, and those of a block, whose courses stay in the processor's cache.
_PART, _LANES = 2**15, 32
# What pushes the nodes: the three inputs that vary, all that is constant, and the present error.
_VARYING = 3
_CONSTANT, _ERROR, _PUSHES = range(_VARYING, _VARYING + 3)
# One record, so that the compiler knows where each field lies. Fields have a last axis of zones.
_BLOCK = np.dtype(
    [
        (name, np.float32, (*shape, _LANES))
        for name, shape in {
            "carry": (NODES, NODES),
            "gains": (NODES, _PUSHES),
            "per_kw": (NODES,),
            "edges_c": (2,),
            # The nodes with the equipment off, and what one kW adds to them.
            "nodes_c": (NODES,),
            "heated_k": (NODES,),
            "need_k": (),
            # The lowest of the air, and of its negative.
            "lowest_c": (2,),
        }.items()
    ],
    align=True,
)
_ZERO = np.float32(0.0)


def fill_all_requests(
    models: ZoneModels,
    window: Window,
    nodes_c: Floats,
    error_k: Floats,
    band_k: float,
    scratch: Scratch,
    out: ZoneRequests,
) -> tuple[float, float, float, float, float]:
    """`requests.fill_requests`, by the fastest way for this many zones."""
    if len(nodes_c) < MANY_ZONES:
        return fill_requests(models, window, nodes_c, error_k, band_k, scratch, out)
    fill_tightest_edges(window.edges_c, scratch.tightest_c)
    pushes = _shared_pushes(models, window)
    extremes = np.array([pushes.min(axis=0, initial=np.inf), pushes.max(axis=0, initial=-np.inf)], float)

    def fill(first: int, end: int) -> Floats:
        own = scratch._replace(series=np.zeros_like(scratch.series))
        block, courses = np.recarray(1, _BLOCK), np.zeros((2, len(window.use) + 1, _LANES), np.float32)
        sums = np.zeros(5)
        _fill_part(
            models,
            window,
            first,
            end,
            nodes_c,
            error_k,
            band_k,
            own,
            pushes,
            extremes,
            block,
            courses,
            out,
            sums,
        )
        return sums

    return tuple(np.sum(on_all_cores(fill, len(nodes_c), _PART), axis=0).tolist())


def _shared_pushes(models: ZoneModels, window: Window) -> Any:
    """Steps × pushes, if all zones share them and no preferred range moves. Otherwise it has no steps."""
    edges_c, inputs = window.edges_c, window.inputs[:, :_VARYING]
    is_steady = (edges_c == edges_c[..., :1]).all() and window.in_use.all()
    if not (is_steady and models.gains.shape[2] <= _CONSTANT + 1 and (inputs == inputs[0]).all()):
        return np.zeros((0, _PUSHES), np.float32)
    fading = np.exp(-models.step_h / ERROR_LASTS_H * np.arange(len(window.use)))
    return np.column_stack((*inputs[0], np.ones_like(fading), fading)).astype(np.float32, order="C")


@compiled_in_place
def _fill_part(
    models: ZoneModels,
    window: Window,
    first: int,
    end: int,
    nodes_c: Floats,
    error_k: Floats,
    band_k: float,
    scratch: Scratch,
    pushes: Any,
    extremes: Floats,
    blocks: Any,
    courses: Any,
    out: ZoneRequests,
    sums: Floats,
) -> None:
    block, fading = blocks[0], np.exp(-models.step_h / NEED_FADES_H)
    for start in range(first, end, _LANES):
        lanes = min(_LANES, end - start)
        if len(pushes):
            has_third = False
            for lane in range(_LANES):
                has_third |= _load(
                    models, window, start + min(lane, lanes - 1), nodes_c, error_k, block, lane
                )
            _run(block, pushes, fading, has_third, courses[0], courses[1])
        for lane in range(lanes):
            zone, least_kw = start + lane, np.nan
            if len(pushes) and not models.lag[zone]:
                least_kw = _fill_lane(
                    models,
                    window,
                    zone,
                    nodes_c,
                    error_k,
                    band_k,
                    scratch.tightest_c,
                    extremes,
                    block,
                    courses,
                    lane,
                    out,
                )
            if np.isnan(least_kw):
                least_kw = fill_zone(models, window, zone, nodes_c, error_k, band_k, scratch, out)
            sums[0] += out.laxity_h[zone]
            sums[1] += least_kw
            for tier in range(3):
                sums[2 + tier] += out.power_kw[tier, zone]


@inlined
def _load(
    models: ZoneModels, window: Window, zone: int, nodes_c: Floats, error_k: Floats, block: Any, lane: int
) -> bool:
    """Put a zone into a lane. Returns whether it has a third node."""
    kinds = models.gains.shape[2]
    for node in range(NODES):
        for other in range(NODES):
            block.carry[node, other, lane] = models.carry[zone, node, other]
        for kind in range(_CONSTANT + 1):
            block.gains[node, kind, lane] = models.gains[zone, node, kind] if kind < kinds else 0.0
        block.gains[node, _CONSTANT, lane] += models.per_kw[zone, node] * models.idle_kw[zone]
        block.gains[node, _ERROR, lane] = error_k[zone, node]
        block.per_kw[node, lane] = models.per_kw[zone, node]
        block.nodes_c[node, lane], block.heated_k[node, lane] = nodes_c[zone, node], 0.0
    for side in range(2):
        block.edges_c[side, lane], block.lowest_c[side, lane] = (
            window.edges_c[models.group[zone], side, 0],
            np.inf,
        )
    block.need_k[lane] = 0.0
    return bool(models.carry[zone, 0, 2] != 0)


@compiled_in_place
def _run(block: Any, pushes: Any, fading: float, has_third: bool, free_c: Any, per_kw_k: Any) -> None:
    """Write each lane's air after 1, 2, 3... steps with no heat, and what one kW adds to it."""
    weight = 1.0
    for step in range(len(pushes)):
        sizes = pushes[step, 0], pushes[step, 1], pushes[step, 2], pushes[step, _ERROR], np.float32(weight)
        air_c, rise_k = free_c[step + 1], per_kw_k[step + 1]
        # Two loops, so that the one for two nodes compiles to half the work.
        if has_third:
            for lane in range(_LANES):
                air_c[lane], rise_k[lane] = _step(block, lane, sizes, True)
        else:
            for lane in range(_LANES):
                air_c[lane], rise_k[lane] = _step(block, lane, sizes, False)
        weight *= fading


@inlined
def _step(block: Any, lane: int, sizes: Any, has_third: bool) -> tuple[float, float]:
    outdoor, sun, occupancy, error, weight = sizes
    nodes = block.nodes_c[0, lane], block.nodes_c[1, lane], block.nodes_c[2, lane]
    heated = block.heated_k[0, lane], block.heated_k[1, lane], block.heated_k[2, lane]
    for node in range(3 if has_third else 2):
        gains = block.gains[node]
        pushed = gains[_CONSTANT, lane] + gains[0, lane] * outdoor + gains[1, lane] * sun
        pushed += gains[2, lane] * occupancy + gains[_ERROR, lane] * error
        block.nodes_c[node, lane] = _carried(block, node, lane, nodes, has_third) + pushed
        block.heated_k[node, lane] = _carried(block, node, lane, heated, has_third) + block.per_kw[node, lane]
    air_c = block.nodes_c[0, lane]
    need_k = max(block.edges_c[0, lane] - air_c, _ZERO) - max(block.edges_c[1, lane] + air_c, _ZERO)
    block.need_k[lane] += weight * need_k
    block.lowest_c[0, lane] = min(block.lowest_c[0, lane], air_c)
    block.lowest_c[1, lane] = min(block.lowest_c[1, lane], -air_c)
    return air_c, block.heated_k[0, lane]


@inlined
def _carried(block: Any, node: int, lane: int, nodes: Any, has_third: bool) -> Any:
    carried = block.carry[node, 0, lane] * nodes[0] + block.carry[node, 1, lane] * nodes[1]
    return carried + block.carry[node, 2, lane] * nodes[2] if has_third else carried


@inlined
def _fill_lane(
    models: ZoneModels,
    window: Window,
    zone: int,
    nodes_c: Floats,
    error_k: Floats,
    band_k: float,
    tightest_c: Floats,
    extremes: Floats,
    block: Any,
    courses: Any,
    lane: int,
    out: ZoneRequests,
) -> float:
    """As `fill_zone`, or NaN if the shortcut does not hold for this zone."""
    steps, group, now_c = courses.shape[1] - 1, models.group[zone], nodes_c[zone, 0]
    # The coming step's power follows from this, so it is in double precision.
    next_c = error_k[zone, 0] + models.per_kw[zone, 0] * models.idle_kw[zone]
    for node in range(NODES):
        next_c += models.carry[zone, 0, node] * nodes_c[zone, node]
    for kind in range(models.gains.shape[2]):
        next_c += models.gains[zone, 0, kind] * window.inputs[group, kind, 0]
    air_c, k_per_kw = (now_c, next_c, next_c), models.k_per_kw[zone]
    asking, bounds_c = choose_bounds(models, window, zone, air_c, block.need_k[lane], band_k, tightest_c)
    least = float(steps)
    for side in range(2):
        sign, needed_c = 1.0 - 2 * side, window.edges_c[group, side, 0] - band_k
        if side != asking and min(block.lowest_c[side, lane], sign * now_c) >= needed_c:
            continue
        capacity_kw = models.capacity_kw[side, zone]
        least_kw = min((bounds_c[1] - sign * next_c) / k_per_kw, 0.0) if side == asking else 0.0
        if not _holds(block, lane, sign, needed_c, capacity_kw, least_kw, nodes_c[zone], extremes):
            return np.nan
        course = courses, lane, sign, needed_c, capacity_kw
        if sign * now_c < needed_c:
            least = min(least, -_penalty(course, sign * now_c))
        elif block.lowest_c[side, lane] < needed_c:
            least = min(least, _crossing(course, 0, sign * now_c, 0.0)[0])
        if side == asking:
            # A higher bound gets there no sooner, so each search goes on where the last one ended.
            step = 1
            for bound in range(1, 4):
                extra_kw = (bounds_c[bound] - sign * next_c) / k_per_kw
                start, step = _crossing(course, step, bounds_c[bound] if step == 1 else np.nan, extra_kw)
                out.bounds_h[bound, zone] = models.step_h * (start - 1)
    out.laxity_h[zone] = models.step_h * least
    return fill_tiers(models, window, zone, asking, -next_c if asking else next_c, bounds_c, out)


@inlined
def _holds(
    block: Any,
    lane: int,
    sign: float,
    needed_c: float,
    capacity_kw: float,
    least_kw: float,
    nodes_c: Floats,
    extremes: Floats,
) -> bool:
    """Whether full power keeps the air at `needed_c` or above in any weather of the day, once it is there.

    While it is, no hidden node falls below the lowest start, or the lowest balance with that air. The first
    step may take as much as `least_kw`, which is not above zero.
    """
    hidden_c = np.inf
    for node in range(1, NODES):
        if block.carry[0, node, lane]:
            pushed_k = _least_push(block, node, lane, sign, extremes) + block.carry[node, 0, lane] * needed_c
            kept = block.carry[node, 1, lane] + block.carry[node, 2, lane]
            lowest_c = min(sign * nodes_c[node], pushed_k / (1.0 - kept))
            hidden_c = min(hidden_c, lowest_c + least_kw * block.per_kw[node, lane])
    air_c = block.carry[0, 0, lane] * needed_c + _least_push(block, 0, lane, sign, extremes)
    if hidden_c < np.inf:
        air_c += (block.carry[0, 1, lane] + block.carry[0, 2, lane]) * hidden_c
    return bool(air_c + capacity_kw * block.per_kw[0, lane] >= needed_c)


@inlined
def _least_push(block: Any, node: int, lane: int, sign: float, extremes: Floats) -> float:
    least_k = 0.0
    for kind in range(_PUSHES):
        gain = sign * block.gains[node, kind, lane]
        least_k += min(gain * extremes[0, kind], gain * extremes[1, kind])
    return least_k


@inlined
def _crossing(course: Any, step: int, before_c: float, extra_kw: float) -> tuple[float, int]:
    """The latest start of a course that got `extra_kw` in its first step, and the step in which that lies.

    The search begins at `step`, before which the course is at `before_c`, or NaN if that is not known.
    """
    courses, lane, sign, needed_c, capacity_kw = course
    free_c, per_kw_k = courses[0, :, lane], courses[1, :, lane]
    if np.isnan(before_c):
        before_c = sign * free_c[step] + extra_kw * (per_kw_k[step] - per_kw_k[step - 1])
    while step + 1 < len(free_c):
        after_c = sign * free_c[step + 1] + extra_kw * (per_kw_k[step + 1] - per_kw_k[step])
        if after_c < needed_c:
            return step + 1 - (needed_c - after_c) / min(before_c - after_c, capacity_kw * per_kw_k[1]), step
        before_c, step = after_c, step + 1
    return float(step), step


@inlined
def _penalty(course: Any, before_c: float) -> float:
    """As `deadline.penalty`."""
    courses, lane, sign, needed_c, capacity_kw = course
    for step in range(courses.shape[1] - 1):
        reached_c = sign * courses[0, step + 1, lane] + capacity_kw * courses[1, step + 1, lane]
        if reached_c >= needed_c:
            return step + (needed_c - before_c) / (reached_c - before_c)
        before_c = reached_c
    return float(courses.shape[1] - 1)
