"""Plans one total power for the coming day, from the sites' summed `Forecast` alone.

The unknowns are the extra heating or cooling in each block of time, in the forecast's units, and the peak
under each demand charge. They move the flexible zones' mean temperature through the forecast's response, as
charge moves a leaky battery. The plan minimises cost plus priced deviation, within the band and under any
cap.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from laxcosim.control.messages import Forecast
from laxcosim.control.planning.blocks import block_edges
from laxcosim.control.planning.hinges import Hinges, minimise
from laxcosim.core.arrays import Bools, Floats, Ints
from laxcosim.core.compiled import compiled, compiled_in_place

# What breaking each kind of limit costs, for a kelvin or a unit in a slot, in slots of the usual running
# cost. Each outranks the one before it: the band, a cap, and what equipment can do at all.
_BAND, _CAP, _PHYSICS = 3e2, 1e4, 1e5
# What a kelvin outside the band costs where the thermostats too would leave it, as when a setback ends.
_OUTSIDE = 3.0
# The fixed draw of a system that is started for storing is spread over so many units of extra power.
_STORED_UNITS = 3.0
# A kWh is taken to cost at least this share of the usual price, in deciding what is wasted.
_LEAST_WASTE = 1e-3
# A plan this near to a kink, in units or kelvin, is taken to be on it.
_KINK = 0.03
_TOLERANCE = 1e-4
# The share of an area from which the rest is rounding.
_NEARLY_ALL = 0.999
# The forecast's margin grows to its full size over this time.
_MARGIN_GROWS_H = 2.0
_HINGES_PER_BLOCK = 10


class Peak(NamedTuple):
    """A demand charge: the slots that it covers, what a kW of it costs, and the power that costs nothing."""

    slots: Bools
    per_kw: float
    free_kw: float
    # What later days lose to a low peak: for each pair, its second number for each kW under its first.
    later: Sequence[Sequence[float]] = ()


class Costs(NamedTuple):
    """What a plan weighs. Series have one value per slot."""

    slot_h: float
    price: Floats
    fuel_price: float
    # The building's usual running cost and price, which set the scale.
    usual_per_h: float
    usual_price: float
    # What an hour of one kelvin of mean deviation costs.
    comfort_per_kh: float
    peaks: Sequence[Peak]
    # Infinite where no cap applies.
    cap_kw: Floats
    hard_band: bool
    # How many slots of the run have passed.
    first_slot: int = 0
    # Shares of the usual price that stored energy costs on top, in the hours of use and in setback.
    store_loss: float = 0.0
    setback_store_loss: float = 0.0
    # The same for each unit by which a move grows, so that gentle moves are preferred.
    move_cost: float = 0.01
    # The share by which later load is taken to exceed its forecast, and a factor on the zones' response.
    load_margin: float = 0.0
    response_scale: float = 1.0


class Plan(NamedTuple):
    """What to do in the first slot."""

    # Negative to shed, positive to store, and zero to grant the request.
    extra_kw: float
    # The draw beyond the base load. It is minus infinity where all that the band allows is to be shed.
    flexible_kw: float
    # The planned peak under each demand charge, and the planned draw in every slot.
    peaks_kw: list[float]
    power_kw: Floats


class _Peaks(NamedTuple):
    """`Costs.peaks` as arrays."""

    slots: Bools
    per_kw: Floats
    free_kw: Floats
    # Rows of a charge's number, and a pair of its `later`.
    later: Floats


def make_plan(forecast: Forecast, costs: Costs) -> Plan:
    """The best plan. Its numbers are NaN if the forecast's are."""
    peaks = costs.peaks
    if not forecast.flexible_area or not forecast.unit_kw.all():
        return Plan(0.0, 0.0, [np.inf] * len(peaks), forecast.electric_kw)
    arrays = _Peaks(
        np.array([peak.slots for peak in peaks], bool).reshape(len(peaks), len(costs.price)),
        np.array([peak.per_kw for peak in peaks], float),
        np.array([peak.free_kw for peak in peaks], float),
        np.array([(n, *pair) for n, peak in enumerate(peaks) for pair in peak.later], float).reshape(-1, 3),
    )
    extra_kw, flexible_kw, peaks_kw, power_kw = _plan(forecast, costs._replace(peaks=()), arrays)
    return Plan(extra_kw, flexible_kw, peaks_kw.tolist(), power_kw)


def slots_without_move(plan: Plan, forecast: Forecast, costs: Costs) -> int:
    """How long the plan leaves the load alone, with no cap and no start or end of a demand charge."""
    events = (abs(plan.power_kw - forecast.electric_kw) > _KINK * forecast.unit_kw) | (costs.cap_kw < np.inf)
    for peak in costs.peaks:
        events |= peak.slots != peak.slots[0]
    return int(events.argmax()) if events.any() else len(events)


@compiled
def _plan(forecast: Forecast, costs: Costs, peaks: _Peaks) -> tuple[float, float, Floats, Floats]:
    """Costs are in slots of the usual running cost, and power is in the forecast's units."""
    slots, charges, unit_kw = len(costs.price), len(peaks.per_kw), forecast.unit_kw
    load_kw, is_limited = np.empty(slots), np.empty(slots, np.bool_)
    for slot in range(slots):
        margin = costs.load_margin * min(slot * costs.slot_h / _MARGIN_GROWS_H, 1.0)
        load_kw[slot] = forecast.electric_kw[slot] + margin * abs(forecast.electric_kw[slot])
        is_limited[slot] = costs.cap_kw[slot] < np.inf
        for charge in range(charges):
            is_limited[slot] |= peaks.slots[charge, slot]
    edges = block_edges(forecast, costs.price, costs.usual_price, is_limited, costs.slot_h, costs.first_slot)
    count = len(edges) - 1

    # Rows: each block's extra, its last temperature in all zones and in those outside their band, each peak,
    # and each block's draw over each peak.
    rows = np.zeros((3 * count + charges * (1 + count), count + charges))
    linear, quadratic = np.zeros(count + charges), np.full(count + charges, 1e-9)
    terms = np.empty((4, (_HINGES_PER_BLOCK + charges) * count + charges + len(peaks.later)))
    used = 0
    for block in range(count):
        used = _add_power(forecast, costs, load_kw, edges, block, linear, quadratic, terms, used)
        used = _add_comfort(forecast, costs, edges, block, rows, terms, used)
        rows[block, block] = 1.0
    used = _add_peaks(forecast, costs, peaks, load_kw, edges, rows, linear, terms, used)
    row = np.empty(used, np.int64)
    for n in range(used):
        row[n] = int(terms[0, n])
    hinges = Hinges(row, terms[1, :used], terms[2, :used], terms[3, :used])
    found = minimise(linear, quadratic, rows, hinges, _TOLERANCE)

    power_kw, peaks_kw = np.empty(slots), np.empty(charges)
    for block in range(count):
        for slot in range(edges[block], edges[block + 1]):
            power_kw[slot] = forecast.electric_kw[slot] + found[block] * unit_kw[slot]
    for charge in range(charges):
        peaks_kw[charge] = peaks.free_kw[charge] + found[count + charge] * unit_kw[0]
    extra_kw = 0.0 if abs(found[0]) < _KINK else found[0] * unit_kw[0]
    least = max(
        -forecast.flexible_kw[0] / unit_kw[0],
        forecast.lowest[0] / (forecast.response[0] * costs.response_scale),
    )
    sheds_all = extra_kw < 0 and found[0] - _KINK < least
    return extra_kw, -np.inf if sheds_all else forecast.flexible_kw[0] + extra_kw, peaks_kw, power_kw


@compiled_in_place
def _add(terms: Floats, used: int, row: int, sign: float, bound: float, weight: float) -> int:
    """Add one of the `Hinges`, and return their number."""
    terms[0, used], terms[1, used], terms[2, used], terms[3, used] = row, sign, bound, weight
    return used + 1


@compiled_in_place
def _add_power(
    forecast: Forecast,
    costs: Costs,
    load_kw: Floats,
    edges: Ints,
    block: int,
    linear: Floats,
    quadratic: Floats,
    terms: Floats,
    used: int,
) -> int:
    """What a block's extra power costs, and how far the equipment and a cap let it go."""
    length, per_cost = edges[block + 1] - edges[block], 1 / costs.usual_per_h
    electric = loss = least = most = drawn = 0.0
    room = np.inf
    for slot in range(edges[block], edges[block + 1]):
        unit_kw, in_use = forecast.unit_kw[slot], forecast.in_use[slot] / forecast.area
        usual = unit_kw * costs.usual_price * per_cost
        share = _LEAST_WASTE + costs.store_loss * in_use + costs.setback_store_loss * (1 - in_use)
        loss += usual * share + forecast.start_kw[slot] / _STORED_UNITS * abs(costs.price[slot]) * per_cost
        electric += unit_kw * costs.price[slot] * per_cost
        linear[block] += forecast.unit_fuel_kw[slot] * costs.fuel_price * per_cost
        quadratic[block] += usual * costs.move_cost
        least += forecast.flexible_kw[slot] / (unit_kw * length)
        most += forecast.spare_kw[slot] / (unit_kw * length)
        drawn += load_kw[slot] / (unit_kw * length)
        room = min(room, (costs.cap_kw[slot] - load_kw[slot]) / unit_kw)
    linear[block] += electric
    used = _add(terms, used, block, -1.0, least, _PHYSICS)
    used = _add(terms, used, block, 1.0, max(most, 0.0), _PHYSICS)
    used = _add(terms, used, block, 1.0, 0.0, loss)
    if room < np.inf:
        used = _add(terms, used, block, 1.0, room, _CAP)
    # Power that the building's own generation has to spare is free.
    if drawn < least and electric > 0:
        used = _add(terms, used, block, -1.0, drawn, electric)
    return used


@compiled_in_place
def _add_comfort(
    forecast: Forecast, costs: Costs, edges: Ints, block: int, rows: Floats, terms: Floats, used: int
) -> int:
    """How the blocks so far move the temperature at this one's end, and what that may cost."""
    area, row, last = forecast.flexible_area, len(edges) - 1 + block, edges[block + 1] - 1
    outside_row, outside_area = row + len(edges) - 1, forecast.outside_area[last]
    for earlier in range(block + 1):
        moved = forecast.response[last - edges[earlier]]
        if earlier < block:
            moved -= forecast.response[last - edges[earlier + 1]]
        # In zones that have changed from heating to cooling since, or back, it counts the other way.
        changed = abs(forecast.heated[last] - forecast.heated[edges[earlier]]) / area * (earlier < block)
        rows[row, earlier] = moved * (1 - 2 * changed) * costs.response_scale / area
        if outside_area:
            # A zone outside its band has full power, whatever the budget. Only the time before can move it.
            already = forecast.outside_area[edges[earlier + 1] - 1] / outside_area
            rows[outside_row, earlier] = rows[row, earlier] * max(1 - already, 0.0)
    share = (last + 1 - edges[block]) * area / forecast.area
    comfort, short_area = costs.comfort_per_kh / costs.usual_per_h * share, forecast.short_area[last]
    if short_area:
        used = _add(terms, used, row, -1.0, -forecast.short[last] / short_area, comfort * short_area / area)
    if short_area < _NEARLY_ALL * area:
        room_k = max(-forecast.short[last] / area, 0.0)
        used = _add(terms, used, row, -1.0, room_k, comfort * (1 - short_area / area))
    if outside_area:
        weight = _OUTSIDE * share * outside_area / area
        used = _add(terms, used, outside_row, -1.0, -forecast.outside[last] / outside_area, weight)
    used = _add(terms, used, row, -1.0, -forecast.lowest[last] / area, _PHYSICS if costs.hard_band else _BAND)
    return _add(terms, used, row, 1.0, forecast.highest[last] / area, _BAND)


@compiled_in_place
def _add_peaks(
    forecast: Forecast,
    costs: Costs,
    peaks: _Peaks,
    load_kw: Floats,
    edges: Ints,
    rows: Floats,
    linear: Floats,
    terms: Floats,
    used: int,
) -> int:
    """Each charge's unknown is its peak beyond what is free, in the first slot's units."""
    count, scale_kw = len(edges) - 1, forecast.unit_kw[0]
    per_unit = scale_kw / (costs.usual_per_h * costs.slot_h)
    for charge in range(len(peaks.per_kw)):
        column, own, free_kw = count + charge, 3 * count + charge * (1 + count), peaks.free_kw[charge]
        rows[own, column], linear[column] = 1.0, peaks.per_kw[charge] * per_unit
        used = _add(terms, used, own, -1.0, 0.0, _PHYSICS)
        for n in range(len(peaks.later)):
            over = (peaks.later[n, 1] - free_kw) / scale_kw
            if peaks.later[n, 0] == charge and over > 0:
                used = _add(terms, used, own, -1.0, -over, peaks.later[n, 2] * per_unit)
        for block in range(count):
            top_kw, row = -np.inf, own + 1 + block
            for slot in range(edges[block], edges[block + 1]):
                if peaks.slots[charge, slot]:
                    top_kw = max(top_kw, load_kw[slot])
            if top_kw != -np.inf:
                rows[row, block], rows[row, column] = forecast.unit_kw[edges[block]] / scale_kw, -1.0
                used = _add(terms, used, row, 1.0, (free_kw - top_kw) / scale_kw, _PHYSICS)
    return used
