"""When the free courses of a block of zones leave their bands, for `many_zones.py`.

Each zone has a lane. Every loop over lanes is in single precision and has no branch, so the processor takes
eight at a time. Choices are written as products with 0 or 1, since an `if` compiles to masked stores, which
made a search four times as slow. The courses are followed only as far as some lane's answer is still open.

Times count steps. Arrays with an axis of 2 hold heating, then cooling with temperatures negated.
"""

from typing import Any

import numpy as np

from laxcosim.control.site.zone_models import NODES
from laxcosim.core.arrays import Floats
from laxcosim.core.compiled import compiled_in_place, inlined

# The zones of a block, and the steps between two checks of whether their needs are certain.
LANES, _CHECK_EVERY = 64, 4
# What pushes the nodes: outdoor temperature, sun and occupancy, then all that is constant, and the error.
CONSTANT, ERROR, PUSHES = 3, 4, 5

_SINGLE = {
    # As in `ZoneModels`, with the zone's nodes now and the edges of its preferred range.
    "carry": (NODES, NODES),
    "gains": (NODES, PUSHES),
    "per_kw": (NODES,),
    "capacity_kw": (2,),
    "start_c": (NODES,),
    "edges_c": (2,),
    # The least that each node is pushed in a step of the day, and the most by which any falls past the edge.
    "least_k": (2, NODES),
    "fall_k": (2,),
    # As far as the course has got: the nodes with the equipment off, what one kW adds to them, and how much
    # more heating than cooling was needed.
    "nodes_c": (NODES,),
    "heated_k": (NODES,),
    "need_k": (),
    # 1 where the zone asks for cooling. Then how far its air lies inside each side of its band, and for each
    # bound of its tiers, how far inside that lies and the heat that ends the first step there.
    "cools": (),
    "inside_k": (2,),
    "bounds_inside_k": (4,),
    "bounds_kw": (4,),
    # See `_search`.
    "terms": (4,),
    "before_k": (),
    "after_k": (),
    "taken": (),
    "enough": (),
    # The results, which count where `holds` is 1.
    "laxity": (),
    "bounds_laxity": (4,),
    "holds": (),
}
_DOUBLE = {"now_c": (), "next_c": (), "bounds_c": (4,)}
# One record, so that the compiler knows where each field lies.
_BLOCK = np.dtype(
    [(name, np.float64, (*shape, LANES)) for name, shape in _DOUBLE.items()]
    + [(name, np.float32, (*shape, LANES)) for name, shape in _SINGLE.items()]
    + [("extremes", np.float32, (2, PUSHES)), ("fading", np.float32), ("followed", int), ("nodes", int)],
    align=True,
)
# A step of the day: its pushes and the weight of its need. Then each lane's air after it with the equipment
# off, and what one kW adds to that if it lasts until then, or only for the first step. The padding puts those
# at a multiple of eight lanes.
_STEP = np.dtype(
    [("pushes", np.float32, (PUSHES,)), ("weight", np.float32), ("padding", np.float32, (2,))]
    + [(name, np.float32, (LANES,)) for name in ("free_c", "per_kw_k", "pulse_k")],
    align=True,
)
_ZERO, _ONE, _FAR = np.float32(0.0), np.float32(1.0), np.float32(1e9)


def make_room(pushes: Floats, fading: float) -> tuple[Any, Any]:
    """An array of one block, and a day's steps with these pushes. A need fades by `fading` in each step."""
    blocks, day = np.zeros(1, _BLOCK), np.zeros(len(pushes), _STEP)
    blocks["extremes"] = pushes.min(axis=0, initial=np.inf), pushes.max(axis=0, initial=-np.inf)
    blocks["fading"], day["pushes"], day["weight"] = fading, pushes, fading ** np.arange(len(pushes))
    return blocks, day


@compiled_in_place
def find_needs(block: Any, day: Any) -> None:
    """Start the courses, and follow them until each `need_k` has the sign that it would end the day with."""
    thirds = 0
    for lane in range(LANES):
        thirds += block.carry[0, 2, lane] != _ZERO
        block.need_k[lane] = 0
        for node in range(NODES):
            block.nodes_c[node, lane], block.heated_k[node, lane] = block.start_c[node, lane], 0
    block.nodes, block.followed = 3 if thirds else 2, 0
    _bound_falls(block, 0)
    _bound_falls(block, 1)
    for step in range(len(day)):
        if step and step % _CHECK_EVERY == 0 and _needs_are_certain(block, day[step].weight):
            break
        _follow(block, day)


@inlined
def _bound_falls(block: Any, side: int) -> None:
    sign = np.float32(1 - 2 * side)
    for node in range(NODES):
        for lane in range(LANES):
            block.least_k[side, node, lane] = 0
        for kind in range(PUSHES):
            low, high = sign * block.extremes[0, kind], sign * block.extremes[1, kind]
            for lane in range(LANES):
                gain = block.gains[node, kind, lane]
                block.least_k[side, node, lane] += min(gain * low, gain * high)
    for lane in range(LANES):
        air_k, mass_k = _most_fall(block, side, 0, lane), _most_fall(block, side, 1, lane)
        block.fall_k[side, lane] = max(air_k, mass_k, _most_fall(block, side, 2, lane), _ZERO)


@inlined
def _most_fall(block: Any, side: int, node: int, lane: int) -> Any:
    """How far a node falls in the day's worst step, if all nodes are at the edge."""
    lost = _ONE - block.carry[node, 0, lane] - block.carry[node, 1, lane] - block.carry[node, 2, lane]
    return (lost * block.edges_c[side, lane] - block.least_k[side, node, lane]) * _has(block, node, lane)


@inlined
def _has(block: Any, node: int, lane: int) -> Any:
    """1 if the zone has this node."""
    return np.float32(block.carry[0, node, lane] != _ZERO)


@inlined
def _needs_are_certain(block: Any, weight: Any) -> bool:
    """Whether in each lane one side's need so far outweighs the most that the other could yet have."""
    span, unsure = _ONE / (_ONE - block.fading), np.int32(0)
    for lane in range(LANES):
        other = np.float32(block.need_k[lane] > _ZERO)
        edge_c, past_k = _of_side(block.edges_c, other, lane), _ZERO
        for node in range(NODES):
            past_k = max(
                past_k, (edge_c - _sign(other) * block.nodes_c[node, lane]) * _has(block, node, lane)
            )
        most_k = weight * span * (past_k + span * _of_side(block.fall_k, other, lane))
        unsure = np.int32(unsure + (abs(block.need_k[lane]) <= most_k))
    return bool(unsure == 0)


@inlined
def _of_side(field: Any, cools: Any, lane: int) -> Any:
    return (_ONE - cools) * field[0, lane] + cools * field[1, lane]


@inlined
def _sign(cools: Any) -> Any:
    return _ONE - cools - cools


@compiled_in_place
def _follow(block: Any, day: Any) -> None:
    """Take all courses one step further."""
    step = day[block.followed]
    block.followed += 1
    sizes = step.pushes[0], step.pushes[1], step.pushes[2], step.pushes[ERROR], step.weight
    # Two loops, so that the one for two nodes compiles to half the work.
    if block.nodes == 3:
        for lane in range(LANES):
            _follow_lane(block, step, lane, sizes, True)
    else:
        for lane in range(LANES):
            _follow_lane(block, step, lane, sizes, False)


@inlined
def _follow_lane(block: Any, step: Any, lane: int, sizes: Any, has_third: bool) -> None:
    outdoor, sun, occupancy, error, weight = sizes
    nodes = block.nodes_c[0, lane], block.nodes_c[1, lane], block.nodes_c[2, lane]
    heated = block.heated_k[0, lane], block.heated_k[1, lane], block.heated_k[2, lane]
    for node in range(3 if has_third else 2):
        gains = block.gains[node]
        pushed = gains[CONSTANT, lane] + gains[0, lane] * outdoor + gains[1, lane] * sun
        pushed += gains[2, lane] * occupancy + gains[ERROR, lane] * error
        block.nodes_c[node, lane] = _carried(block, node, lane, nodes, has_third) + pushed
        block.heated_k[node, lane] = _carried(block, node, lane, heated, has_third) + block.per_kw[node, lane]
    air_c, rise_k = block.nodes_c[0, lane], block.heated_k[0, lane]
    short_k = max(block.edges_c[0, lane] - air_c, _ZERO) - max(block.edges_c[1, lane] + air_c, _ZERO)
    block.need_k[lane] += weight * short_k
    step.free_c[lane], step.per_kw_k[lane], step.pulse_k[lane] = air_c, rise_k, rise_k - heated[0]


@inlined
def _carried(block: Any, node: int, lane: int, nodes: Any, has_third: bool) -> Any:
    carried = block.carry[node, 0, lane] * nodes[0] + block.carry[node, 1, lane] * nodes[1]
    return carried + block.carry[node, 2, lane] * nodes[2] if has_third else carried


@compiled_in_place
def find_laxities(block: Any, day: Any, band_k: float) -> None:
    """Write each lane's laxity, now and after a step that ends at each of its upper bounds."""
    single_k = np.float32(band_k)
    for lane in range(LANES):
        block.laxity[lane], block.holds[lane] = len(day), 1
    # The calls are written out, so that the compiler knows which row each one writes.
    _check_holding(block, 0, single_k)
    _check_holding(block, 1, single_k)
    # The side that a zone asks on goes first. The other is then followed no further than that deadline.
    _find_laxity(block, day, _ZERO, single_k)
    _find_laxity(block, day, _ONE, single_k)
    _find_bound_laxity(block, day, 1, single_k)
    _find_bound_laxity(block, day, 2, single_k)
    _find_bound_laxity(block, day, 3, single_k)


@inlined
def _check_holding(block: Any, side: int, band_k: Any) -> None:
    """Clear `holds` unless full power keeps the air at the band's edge in any weather of the day.

    While the air is there, no hidden node falls below its start, or its lowest balance with that air. On the
    side that a zone asks on, the first step may also take the heat away that brings it to that edge.
    """
    sign = np.float32(1 - 2 * side)
    for lane in range(LANES):
        needed_c, hidden_c = block.edges_c[side, lane] - band_k, _FAR
        taken_kw = min(block.bounds_kw[1, lane], _ZERO) * abs(block.cools[lane] + np.float32(side - 1))
        for node in range(1, NODES):
            pushed_k = block.least_k[side, node, lane] + block.carry[node, 0, lane] * needed_c
            has = _has(block, node, lane)
            kept = has * (block.carry[node, 1, lane] + block.carry[node, 2, lane])
            lowest_c = min(sign * block.start_c[node, lane], pushed_k / (_ONE - kept))
            hidden_c = min(hidden_c, lowest_c + taken_kw * block.per_kw[node, lane] + (_ONE - has) * _FAR)
        air_c = block.carry[0, 0, lane] * needed_c + block.least_k[side, 0, lane]
        air_c += (block.carry[0, 1, lane] + block.carry[0, 2, lane]) * hidden_c
        full_k = block.capacity_kw[side, lane] * block.per_kw[0, lane]
        block.holds[lane] *= np.float32(air_c + full_k >= needed_c)


@inlined
def _find_laxity(block: Any, day: Any, is_other: Any, band_k: Any) -> None:
    """Lower `laxity` to one side's: when the air leaves the band, or minus when it is back."""
    for lane in range(LANES):
        cools = abs(block.cools[lane] - is_other)
        needed_c, inside_k = (
            _of_side(block.edges_c, cools, lane) - band_k,
            _of_side(block.inside_k, cools, lane),
        )
        outside = np.float32(inside_k < _ZERO)
        way, heat_kw = _sign(outside), outside * _of_side(block.capacity_kw, cools, lane)
        _aim(block, lane, (-way * needed_c, way * _sign(cools), -heat_kw, _ZERO), abs(inside_k))
        block.enough[lane] = block.laxity[lane] + outside * _FAR
    _search(block, day, 0)
    for lane in range(LANES):
        cools = abs(block.cools[lane] - is_other)
        outside = np.float32(_of_side(block.inside_k, cools, lane) < _ZERO)
        found = _sign(outside) * _crossing(block, lane, _full_k(block, cools, lane) + outside * _FAR)
        block.laxity[lane] = min(found, block.laxity[lane])


@inlined
def _find_bound_laxity(block: Any, day: Any, bound: int, band_k: Any) -> None:
    for lane in range(LANES):
        cools = block.cools[lane]
        terms = (
            band_k - _of_side(block.edges_c, cools, lane),
            _sign(cools),
            _ZERO,
            block.bounds_kw[bound, lane],
        )
        _aim(block, lane, terms, block.bounds_inside_k[bound, lane])
        block.enough[lane] = _FAR
    _search(block, day, 1)
    for lane in range(LANES):
        block.bounds_laxity[bound, lane] = _crossing(block, lane, _full_k(block, block.cools[lane], lane))


@inlined
def _full_k(block: Any, cools: Any, lane: int) -> Any:
    """What a step of full power adds."""
    return _of_side(block.capacity_kw, cools, lane) * block.per_kw[0, lane]


@inlined
def _aim(block: Any, lane: int, terms: Any, margin_k: Any) -> None:
    block.terms[0, lane], block.terms[1, lane], block.terms[2, lane], block.terms[3, lane] = terms
    block.before_k[lane], block.after_k[lane], block.taken[lane] = margin_k, margin_k, 0


@compiled_in_place
def _search(block: Any, day: Any, first: int) -> None:
    """Count the steps that each lane has `taken` once its margin is negative, or it has taken `enough`.

    The margin after a step is the sum of `terms` times 1 and that step's three courses.
    """
    for index in range(first, len(day)):
        while block.followed <= index:
            _follow(block, day)
        step, unsure = day[index], np.int32(0)
        for lane in range(LANES):
            margin_k = block.terms[0, lane] + block.terms[1, lane] * step.free_c[lane]
            margin_k += block.terms[2, lane] * step.per_kw_k[lane] + block.terms[3, lane] * step.pulse_k[lane]
            goes_on = np.float32(block.after_k[lane] >= _ZERO)
            block.before_k[lane] += goes_on * (block.after_k[lane] - block.before_k[lane])
            block.after_k[lane] += goes_on * (margin_k - block.after_k[lane])
            block.taken[lane] += goes_on
            is_open = (block.after_k[lane] >= _ZERO) & (block.taken[lane] < block.enough[lane])
            unsure = np.int32(unsure + is_open)
        if not unsure:
            return


@inlined
def _crossing(block: Any, lane: int, full_k: Any) -> Any:
    """When a search's margin reached zero, or earlier if a step's `full_k` is less than its last fall."""
    after_k = block.after_k[lane]
    fall_k = max(min(block.before_k[lane] - after_k, full_k), _ONE / _FAR)
    return block.taken[lane] + min(after_k, _ZERO) / fall_k
