"""From temperatures to laxity and requests, and from a granted level of laxity back to setpoints.

One kernel serves a building, a population and a fleet's member. In a step, each zone asks on one side, for
heating or for cooling, and cooling is written as heating with temperatures negated. It makes three
requests, in tiers: to be in its band, to be in its preferred range, and to store heat for later. Four
temperatures bound those tiers, and each has the laxity that the zone would have there after the step.
"""

from typing import NamedTuple

import numpy as np

from laxcosim.control.site.known_inputs import Window
from laxcosim.control.site.zone_models import (
    NEED_FADES_H,
    NODES,
    ZoneModels,
    advance,
    fill_pushes,
    fill_tightest_edges,
    store_limit_c,
)
from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.compiled import compiled_in_place, inlined
from laxcosim.core.deadline import latest_start, laxity
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Setpoints

BAND, RANGE, STORE = range(3)
# How far past its band a cap may push a zone. One that is further out already is held where it is.
BEYOND_K = 4.0
# A tier's laxity rises by at least this much for each kelvin, so that zones of equal laxity move alike.
LEAST_H_PER_K = 0.05
# Every zone asks for at least this in the later tiers. A zone that the model takes to be idle may still
# draw, and is then eased with the others.
LEAST_KW = 1e-9
# A tier that got less than this many times its least requests got nothing but rounding.
_ROUNDING = 0.5
# The rows of `Scratch.series`. The pushes on the nodes come first, and courses and rises have two sides.
_PER_KW, _MOVED, _FREE, _RISE, _ROWS = NODES, NODES + 1, NODES + 2, NODES + 4, NODES + 6
Bounds = tuple[float, float, float, float]


class ZoneRequests(NamedTuple):
    """Arrays have one value per zone, on their last axis."""

    laxity_h: Floats
    # 0 for heating, and 1 for cooling.
    side: Ints
    # Where that side ends up with no heat and at full power, and what each kelvin between adds to the meter.
    free_c: Floats
    full_c: Floats
    kw_per_k: Floats
    # 4: the temperatures that bound the tiers, and the laxity at each.
    bounds_c: Floats
    bounds_h: Floats
    # 3: the fields of `Requests`.
    power_kw: Floats
    unserved_h: Floats
    gain_h: Floats


def empty_requests(zones: int) -> ZoneRequests:
    """Room for `fill_requests`."""
    sizes = [(zones,)] * 3 + [(4, zones)] * 2 + [(3, zones)] * 3
    return ZoneRequests(np.zeros(zones), np.zeros(zones, np.int64), *map(np.zeros, sizes))


class Scratch(NamedTuple):
    """Working space for `fill_requests`."""

    # One zone's series over the window.
    series: Floats
    tightest_c: Floats

    @classmethod
    def of(cls, window: Window) -> "Scratch":
        return cls(np.zeros((_ROWS, len(window.use) + 1)), np.zeros(window.edges_c.shape[:2]))


@compiled_in_place
def fill_requests(
    models: ZoneModels,
    window: Window,
    nodes_c: Floats,
    error_k: Floats,
    band_k: float,
    scratch: Scratch,
    out: ZoneRequests,
) -> tuple[float, float, float, float, float]:
    """Write each zone's laxity and requests.

    Returns the sums of the laxities, of the draw that no budget can refuse, and of each tier's requests.
    """
    fill_tightest_edges(window.edges_c, scratch.tightest_c)
    fixed_kw = 0.0
    for zone in range(len(nodes_c)):
        fixed_kw += fill_zone(models, window, zone, nodes_c, error_k, band_k, scratch, out)
    asked_kw = out.power_kw
    return _sum(out.laxity_h), fixed_kw, _sum(asked_kw[BAND]), _sum(asked_kw[RANGE]), _sum(asked_kw[STORE])


@compiled_in_place
def fill_zone(
    models: ZoneModels,
    window: Window,
    zone: int,
    nodes_c: Floats,
    error_k: Floats,
    band_k: float,
    scratch: Scratch,
    out: ZoneRequests,
) -> float:
    """Write one zone's laxity and requests. Returns the draw that no budget can refuse it."""
    steps, step_h, carry, per_kw = len(window.use), models.step_h, models.carry, models.per_kw
    series, tightest_c = scratch
    per_kw_k, moved_c = series[_PER_KW], series[_MOVED]
    free_c, rise_k = series[_FREE : _FREE + 2], series[_RISE : _RISE + 2]
    group, lag, now_c = models.group[zone], models.lag[zone], nodes_c[zone, 0]
    edges_c, fading = window.edges_c[group], np.exp(-step_h / NEED_FADES_H)

    # The zone's course with its equipment off, and what one kW would add to it.
    fill_pushes(models, window, zone, error_k, series)
    nodes, need_k, weight = (now_c, nodes_c[zone, 1], nodes_c[zone, 2]), 0.0, 1.0
    heated, pulse_k, coldest_c, warmest_c = (0.0, 0.0, 0.0), 0.0, np.inf, -np.inf
    for step in range(steps):
        nodes = advance(carry, zone, nodes, series[0, step], series[1, step], series[2, step])
        before_k = heated[0]
        heated = advance(carry, zone, heated, per_kw[zone, 0], per_kw[zone, 1], per_kw[zone, 2])
        free_c[0, step], free_c[1, step], per_kw_k[step + 1] = nodes[0], -nodes[0], heated[0]
        pulse_k = max(pulse_k, heated[0] - before_k)
        coldest_c, warmest_c = min(coldest_c, nodes[0]), max(warmest_c, nodes[0])
        need_k += weight * (max(edges_c[0, step] - nodes[0], 0.0) - max(edges_c[1, step] + nodes[0], 0.0))
        weight *= fading
    for side in range(2):
        capacity_kw = models.capacity_kw[side, zone]
        for step in range(steps + 1):
            rise_k[side, step] = per_kw_k[step] * capacity_kw
    worst_k = tightest_c[group, 0] - coldest_c, tightest_c[group, 1] + warmest_c
    heating = laxity(now_c, free_c[0, :steps], rise_k[0], edges_c[0], band_k, worst_k[0])
    cooling = laxity(-now_c, free_c[1, :steps], rise_k[1], edges_c[1], band_k, worst_k[1])
    out.laxity_h[zone] = step_h * min(heating, cooling)

    # The laxity that it would have if the step ended at each of its bounds.
    air_c = now_c, free_c[0, 0], free_c[0, lag]
    side, bounds_c = choose_bounds(models, window, zone, air_c, need_k, band_k, tightest_c)
    unaided_c, later = free_c[side, lag], slice(lag + 1, steps)
    if lag:
        # Behind a slab, the band of later hours depends on this step's heat, which is then as firm.
        due_kw = _due_kw(free_c[side], rise_k[side], per_kw_k, edges_c[side], band_k, lag)
        due_c = unaided_c + due_kw * models.k_per_kw[zone] if due_kw else -np.inf
        due_c = min(max(due_c, edges_c[side, lag] - band_k), bounds_c[3])
        bounds_c = bounds_c[0], max(bounds_c[1], due_c), max(bounds_c[2], due_c), bounds_c[3]
    after_c, ahead_k, behind_k = free_c[side, later], per_kw_k[lag + 2 :], per_kw_k[1:]
    for bound in range(1, 4):
        extra_kw = (bounds_c[bound] - unaided_c) / models.k_per_kw[zone]
        for step in range(len(after_c)):
            moved_c[step] = after_c[step] + extra_kw * (ahead_k[step] - behind_k[step])
        lowest_k = worst_k[side] + max(-extra_kw, 0.0) * (lag + 1) * pulse_k
        out.bounds_h[bound, zone] = step_h * latest_start(
            bounds_c[bound], moved_c[: len(after_c)], rise_k[side], edges_c[side, later], band_k, lowest_k
        )
    return fill_tiers(models, window, zone, side, unaided_c, bounds_c, out)


@inlined
def choose_bounds(
    models: ZoneModels,
    window: Window,
    zone: int,
    air_c: tuple[float, float, float],
    need_k: float,
    band_k: float,
    tightest_c: Floats,
) -> tuple[int, Bounds]:
    """The side that a zone asks on, and the temperatures that bound its tiers.

    `air_c` is its air now, and with no heat after this step and after its lag. `need_k` is above zero if it
    will need more heating than cooling.
    """
    (now_c, next_c, lagged_c), group = air_c, models.group[zone]
    lower_c, upper_c = window.edges_c[group, 0, 0], -window.edges_c[group, 1, 0]
    # It asks on the side that it needs now, or else on the one that it will need more.
    coming = 0 if need_k > 0 or (need_k == 0 and next_c - lower_c < upper_c - next_c) else 1
    side = 0 if lagged_c < lower_c else 1 if lagged_c > upper_c else coming
    edge_c = -upper_c if side else lower_c
    band_c, top_c = edge_c - band_k, edge_c
    lowest_c = min(band_c - BEYOND_K, -now_c if side else now_c)
    if not models.movable[side, zone]:
        lowest_c = band_c = edge_c
    elif side == coming and need_k != 0:
        top_c = max(store_limit_c(tightest_c, group, side, models.gap_k[zone]), edge_c)
    return side, (lowest_c, band_c, edge_c, top_c)


@inlined
def fill_tiers(
    models: ZoneModels,
    window: Window,
    zone: int,
    side: int,
    unaided_c: float,
    bounds_c: Bounds,
    out: ZoneRequests,
) -> float:
    """Write a zone's requests, once `out` has the laxity at its upper bounds. Returns its least draw."""
    in_use, k_per_kw = window.in_use[models.group[zone], 0], models.k_per_kw[zone]
    rise_k = k_per_kw * models.capacity_kw[side, zone]
    full_c = unaided_c + rise_k * (in_use or models.works_in_setback[side, zone])
    kw_per_k = models.electric[side, zone] * window.lift[side, 0] / k_per_kw
    running_kw, running_k = models.running_kw[int(in_use), zone], models.running_from_kw[zone] * k_per_kw
    out.side[zone], out.kw_per_k[zone] = side, kw_per_k
    out.free_c[zone], out.full_c[zone] = unaided_c, full_c

    # Below the band, laxity is minus the time that full power takes to get back.
    bounds_h, reach_h = out.bounds_h, models.step_h * (models.lag[zone] + 1)
    out.bounds_c[0, zone] = bounds_c[0]
    bounds_h[0, zone] = min(bounds_c[0] - bounds_c[1], -1e-9) * reach_h / rise_k

    reached_c = min(max(bounds_c[0], unaided_c), full_c)
    least_kw = drawn_kw = _draw_kw(reached_c - unaided_c, kw_per_k, running_kw, running_k)
    for tier in range(3):
        low_c, high_c, low_h = bounds_c[tier], bounds_c[tier + 1], bounds_h[tier, zone]
        out.bounds_c[tier + 1, zone] = high_c
        if tier != BAND:
            least_h = LEAST_H_PER_K * (high_c - low_c) + 1e-6
            bounds_h[tier + 1, zone] = max(bounds_h[tier + 1, zone], low_h + least_h)
        h_per_k = (_end_h(bounds_h, tier, zone) - low_h) / max(high_c - low_c, 1e-9)
        from_c, reached_c = reached_c, min(max(high_c, unaided_c), full_c)
        from_kw, drawn_kw = drawn_kw, _draw_kw(reached_c - unaided_c, kw_per_k, running_kw, running_k)
        out.power_kw[tier, zone] = drawn_kw - from_kw + LEAST_KW * (tier != BAND)
        out.unserved_h[tier, zone] = low_h + (min(max(from_c, low_c), high_c) - low_c) * h_per_k
        out.gain_h[tier, zone] = (reached_c - from_c) * h_per_k
    return least_kw


@compiled_in_place
def fill_grant(
    models: ZoneModels,
    window: Window,
    requests: ZoneRequests,
    served_kw: Floats,
    level_h: Floats,
    out: Floats,
) -> float:
    """Write each zone's target, heating setpoint and cooling setpoint. Returns the power served.

    A zone's target is the temperature at which it has the laxity up to which its tiers are served. The
    level of a tier that got nothing but rounding is set to -inf.
    """
    bounds_c, bounds_h, targets_c = requests.bounds_c, requests.bounds_h, out[0]
    range_kw, store_kw, least_kw = _sum(served_kw[RANGE]), _sum(served_kw[STORE]), LEAST_KW * len(targets_c)
    if store_kw <= least_kw / _ROUNDING:
        level_h[STORE] = -np.inf
    if range_kw <= least_kw * _ROUNDING:
        level_h[RANGE] = -np.inf
    for zone in range(len(targets_c)):
        targets_c[zone] = bounds_c[0, zone]
        for tier in range(3):
            low_h = bounds_h[tier, zone]
            share = (level_h[tier] - low_h) / (_end_h(bounds_h, tier, zone) - low_h)
            if share >= 1:
                targets_c[zone] = bounds_c[tier + 1, zone]
            elif share > 0:
                targets_c[zone] += share * (bounds_c[tier + 1, zone] - bounds_c[tier, zone])
    _fill_setpoints(models, window, requests.side, targets_c, out[1:])
    return _sum(served_kw[BAND]) + range_kw + store_kw


def setpoints_for(models: ZoneModels, window: Window, side: Ints, targets_c: Floats) -> Setpoints:
    """Each target on its own side, and the other side's edge, eased as far in case the model errs."""
    setpoints_c = np.empty((2, len(side)))
    _fill_setpoints(models, window, side, targets_c, setpoints_c)
    return Setpoints(*setpoints_c)


@compiled_in_place
def _fill_setpoints(models: ZoneModels, window: Window, side: Ints, targets_c: Floats, out: Floats) -> None:
    for zone in range(len(side)):
        own, group, target_c = side[zone], models.group[zone], targets_c[zone]
        eased_k = max(window.edges_c[group, own, 0] - target_c, 0.0)
        other_c = window.edges_c[group, 1 - own, 0] - eased_k * models.movable[1 - own, zone]
        heating_c, cooling_c = (other_c, -target_c) if own else (target_c, -other_c)
        # Where they clash, heating gives way. NumPy's extremes pass on the NaN of a model that has failed.
        out[1, zone] = np.minimum(cooling_c, NO_COOLING_C)
        out[0, zone] = np.minimum(np.maximum(heating_c, NO_HEATING_C), out[1, zone] - models.gap_k[zone])


@inlined
def _due_kw(
    free_c: Floats, rise_k: Floats, per_kw_k: Floats, edge_c: Floats, band_k: float, lag: int
) -> float:
    """The least heat in this step after which full power keeps the band, from `lag` steps on."""
    due_kw = 0.0
    for step in range(lag + 1, len(edge_c)):
        short_k = edge_c[step] - band_k - free_c[step] - rise_k[step]
        if short_k > 0:
            due_kw = max(due_kw, short_k / (per_kw_k[step + 1] - per_kw_k[step]))
    return due_kw


@inlined
def _sum(values: Floats) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total


@inlined
def _end_h(bounds_h: Floats, tier: int, zone: int) -> float:
    """The laxity at a tier's upper end. The penalty is zero at the band's edge."""
    return 0.0 if tier == BAND else bounds_h[tier + 1, zone]


@inlined
def _draw_kw(rise_k: float, kw_per_k: float, running_kw: float, running_k: float) -> float:
    """The electricity for a rise. A system runs all the time from a rise of `running_k`."""
    return rise_k * kw_per_k + (running_kw * min(rise_k / running_k, 1.0) if running_kw else 0.0)
