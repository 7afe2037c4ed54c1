"""The requests of thousands of zones, on all cores, with a shortcut where no preferred range moves.

If full power can hold a zone at its band's edges in the coming day's worst weather, its laxity is simply the
time until its free course gets to one. `courses.py` finds such times for a block of zones at once. Any other
zone goes to `requests.fill_zone`, the plain statement, against which the tests hold this file.
"""

from typing import Any

import numpy as np

from laxcosim.control.site.courses import CONSTANT, ERROR, LANES, PUSHES, find_laxities, find_needs, make_room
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
# The zones that a thread takes at once.
_PART = 2**15
# Such an index needs no check for counting from the end.
_unsigned: Any = np.uintp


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

    def fill(first: int, end: int) -> list[float]:
        own = scratch._replace(series=np.zeros_like(scratch.series))
        room = make_room(pushes, np.exp(-models.step_h / NEED_FADES_H))
        fixed_kw = _fill_part(models, window, first, end, nodes_c, error_k, band_k, own, *room, out)
        return [out.laxity_h[first:end].sum(), fixed_kw, *out.power_kw[:, first:end].sum(axis=1)]

    return tuple(np.sum(on_all_cores(fill, len(nodes_c), _PART), axis=0).tolist())


def _shared_pushes(models: ZoneModels, window: Window) -> Floats:
    """Steps × pushes, if all zones share them and no preferred range moves. Otherwise it has no steps."""
    edges_c, inputs, steps = window.edges_c, window.inputs[:, :CONSTANT], len(window.use)
    is_steady = (edges_c == edges_c[..., :1]).all() and window.in_use.all()
    is_shared = models.gains.shape[2] <= ERROR and (inputs == inputs[0]).all()
    if not (is_steady and is_shared):
        return np.zeros((0, PUSHES))
    fading = np.exp(-models.step_h / ERROR_LASTS_H * np.arange(steps))
    return np.column_stack((*inputs[0], np.ones(steps), fading))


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
    blocks: Any,
    day: Any,
    out: ZoneRequests,
) -> float:
    """Write these zones' laxity and requests. Returns the draw that no budget can refuse them."""
    block, fixed_kw = blocks[0], 0.0
    for start in range(first, end, LANES):
        count = min(LANES, end - start)
        if len(day):
            _load(models, window, start, count, nodes_c, error_k, block)
            find_needs(block, day)
            _load_bounds(models, window, start, count, band_k, scratch.tightest_c, block)
            find_laxities(block, day, band_k)
            fixed_kw += _unload(models, window, start, count, block, out)
        for lane in range(count):
            if not block.holds[lane]:
                fixed_kw += fill_zone(models, window, start + lane, nodes_c, error_k, band_k, scratch, out)
    return fixed_kw


@inlined
def _load(
    models: ZoneModels, window: Window, start: int, count: int, nodes_c: Floats, error_k: Floats, block: Any
) -> None:
    """Put zones into the block's lanes. Spare lanes repeat the last."""
    kinds = _unsigned(models.gains.shape[2])
    for lane in range(LANES):
        zone = _unsigned(start + min(lane, count - 1))
        group, idle_kw = _unsigned(models.group[zone]), models.idle_kw[zone]
        # The coming step's power follows from this, so it is in double precision.
        next_c = error_k[zone, 0] + models.per_kw[zone, 0] * idle_kw
        for node in range(NODES):
            next_c += models.carry[zone, 0, node] * nodes_c[zone, node]
            for other in range(NODES):
                block.carry[node, other, lane] = models.carry[zone, node, other]
            for kind in range(ERROR):
                gain = models.gains[zone, node, kind] if kind < kinds else 0.0
                if node == 0:
                    next_c += gain * window.inputs[group, kind, 0]
                if kind == CONSTANT:
                    gain += models.per_kw[zone, node] * idle_kw
                block.gains[node, kind, lane] = gain
            block.gains[node, ERROR, lane] = error_k[zone, node]
            block.per_kw[node, lane] = models.per_kw[zone, node]
            block.start_c[node, lane] = nodes_c[zone, node]
        for side in range(2):
            block.edges_c[side, lane] = window.edges_c[group, side, 0]
            block.capacity_kw[side, lane] = models.capacity_kw[side, zone]
        block.now_c[lane], block.next_c[lane] = nodes_c[zone, 0], next_c


@inlined
def _load_bounds(
    models: ZoneModels, window: Window, start: int, count: int, band_k: float, tightest_c: Floats, block: Any
) -> None:
    for lane in range(LANES):
        zone, next_c = _unsigned(start + min(lane, count - 1)), block.next_c[lane]
        air_c = block.now_c[lane], next_c, next_c
        side, bounds_c = choose_bounds(models, window, zone, air_c, block.need_k[lane], band_k, tightest_c)
        block.cools[lane] = side
        for own in range(2):
            block.inside_k[own, lane] = (1 - 2 * own) * air_c[0] - (
                tightest_c[models.group[zone], own] - band_k
            )
        needed_c, kw_per_k = tightest_c[models.group[zone], side] - band_k, 1 / models.k_per_kw[zone]
        for bound in range(4):
            block.bounds_c[bound, lane] = bounds_c[bound]
            block.bounds_inside_k[bound, lane] = max(bounds_c[bound] - needed_c, 0.0)
            block.bounds_kw[bound, lane] = (bounds_c[bound] - (1 - 2 * side) * next_c) * kw_per_k


@inlined
def _unload(
    models: ZoneModels, window: Window, start: int, count: int, block: Any, out: ZoneRequests
) -> float:
    """Write the requests of the zones for which the shortcut holds. Returns their least draw."""
    fixed_kw, step_h, bounds_c = 0.0, models.step_h, block.bounds_c
    for lane in range(count):
        zone, side = _unsigned(start + lane), int(block.cools[lane] > 0)
        if models.lag[zone]:
            block.holds[lane] = 0
        if block.holds[lane]:
            out.laxity_h[zone] = step_h * block.laxity[lane]
            for bound in range(1, 4):
                out.bounds_h[bound, zone] = step_h * block.bounds_laxity[bound, lane]
            own_c = bounds_c[0, lane], bounds_c[1, lane], bounds_c[2, lane], bounds_c[3, lane]
            fixed_kw += fill_tiers(
                models, window, zone, side, (1 - 2 * side) * block.next_c[lane], own_c, out
            )
    return fixed_kw
