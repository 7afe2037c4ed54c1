"""Plans one total power for the coming day, from the sites' summed `Forecast` alone.

The unknowns are the extra heating or cooling in each slot, in the forecast's units, and the peak under each
demand charge. They move the flexible zones' mean temperature through the forecast's response, as charge
moves a leaky battery. The plan minimises cost plus priced deviation, within the band and under any cap.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from laxcosim.control.messages import Forecast
from laxcosim.control.planning.hinges import Hinges, minimise
from laxcosim.core.arrays import Bools, Floats, Ints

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
# The forecast's margin grows to its full size over this time.
_MARGIN_GROWS_H = 2.0
# The plan is made slot by slot for the first time, by the hour until the second, and then in blocks of the
# third. That halves the unknowns, and takes a third of the time.
_SINGLE_SLOTS_H, _HOURLY_H, _LONGEST_H = 3.0, 14.0, 2.0


class Peak(NamedTuple):
    """A demand charge: the slots that it covers, what a kW of it costs, and the power that costs nothing."""

    slots: Bools
    per_kw: float
    free_kw: float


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


def make_plan(forecast: Forecast, costs: Costs) -> Plan:
    """The best plan. Its numbers are NaN if the forecast's are."""
    area, peaks = forecast.flexible_area, costs.peaks
    if not area or not forecast.unit_kw.all():
        return Plan(0.0, 0.0, [np.inf] * len(peaks), forecast.electric_kw)
    blocks = _blocks(
        len(costs.price), costs.slot_h, costs.first_slot % max(round(_LONGEST_H / costs.slot_h), 1)
    )
    count, first, last, length = len(blocks.first), blocks.first, blocks.last, blocks.length
    each = np.arange(count)

    # Costs are in slots of the usual running cost, and power is in the forecast's units.
    unit_kw, per_cost = forecast.unit_kw, 1 / costs.usual_per_h
    in_use = forecast.in_use / forecast.area
    loss = _LEAST_WASTE + costs.setback_store_loss + (costs.store_loss - costs.setback_store_loss) * in_use
    loss += forecast.start_kw / (_STORED_UNITS * unit_kw) * abs(costs.price) / costs.usual_price
    usual, electric = unit_kw * (costs.usual_price * per_cost), unit_kw * costs.price * per_cost
    fuel = forecast.unit_fuel_kw * (costs.fuel_price * per_cost)
    sums = np.array(
        [usual, usual * loss, electric, fuel, forecast.flexible_kw / unit_kw, forecast.spare_kw / unit_kw]
    )
    usual, loss, electric, fuel, least, most = np.add.reduceat(sums, first, axis=1)
    least, most = -least / length, np.maximum(most, 0.0) / length
    load_kw = forecast.electric_kw + costs.load_margin * blocks.doubt * abs(forecast.electric_kw)
    lowest_k, comfort = forecast.lowest[last] / area, costs.comfort_per_kh * per_cost * area / forecast.area

    # Rows: each block's extra, its last temperature, each peak, and each charged block's draw over its peak.
    charged = [np.flatnonzero(np.logical_or.reduceat(peak.slots, first)) for peak in peaks]
    rows = np.zeros((2 * count + len(peaks) + sum(map(len, charged)), count + len(peaks)))
    rows[each, each] = 1.0
    response_k = np.append(forecast.response * (costs.response_scale / area), 0.0)
    rows[count : 2 * count, :count] = response_k[blocks.since_start] - response_k[blocks.since_end]
    terms = [
        (each, -1.0, -least, _PHYSICS),
        (each, 1.0, most, _PHYSICS),
        (each, 1.0, 0.0, loss),
        (count + each, -1.0, -forecast.short[last] / area, comfort * length),
        (count + each, -1.0, -forecast.outside[last] / area, _OUTSIDE * area / forecast.area * length),
        (count + each, -1.0, -lowest_k, _PHYSICS if costs.hard_band else _BAND),
        (count + each, 1.0, forecast.highest[last] / area, _BAND),
    ]
    room = np.minimum.reduceat((costs.cap_kw - load_kw) / unit_kw, first)
    if len(capped := np.flatnonzero(room < np.inf)):
        terms.append((capped, 1.0, room[capped], _CAP))
    # Power that the building's own generation has to spare is free.
    drawn = np.add.reduceat(load_kw / unit_kw, first) / length
    if len(exporting := np.flatnonzero((drawn < -least) & (electric > 0))):
        terms.append((exporting, -1.0, drawn[exporting], electric[exporting]))
    row, scale_kw = 2 * count, unit_kw.item(0)
    for column, (peak, own) in enumerate(zip(peaks, charged, strict=True), start=count):
        numbers, top_kw = row + 1 + np.arange(len(own)), np.maximum.reduceat(load_kw * peak.slots, first)
        rows[row, column], rows[numbers, own], rows[numbers, column] = (
            1.0,
            unit_kw[first[own]] / scale_kw,
            -1.0,
        )
        terms.append((np.array([row]), -1.0, 0.0, _PHYSICS))
        terms.append((numbers, 1.0, (peak.free_kw - top_kw[own]) / scale_kw, _PHYSICS))
        row += 1 + len(own)

    per_kw = scale_kw * per_cost / costs.slot_h
    linear = np.concatenate((electric + fuel, [peak.per_kw * per_kw for peak in peaks]))
    quadratic = np.concatenate((usual * costs.move_cost, np.zeros(len(peaks)))) + 1e-9
    found = minimise(linear, quadratic, rows, _joined(terms), _TOLERANCE)

    extra = found.item(0)
    extra_kw = 0.0 if abs(extra) < _KINK else extra * scale_kw
    sheds_all = extra_kw < 0 and extra - _KINK < max(least.item(0), lowest_k.item(0) / response_k.item(0))
    return Plan(
        extra_kw,
        -np.inf if sheds_all else forecast.flexible_kw.item(0) + extra_kw,
        [peak.free_kw + over * scale_kw for peak, over in zip(peaks, found[count:].tolist(), strict=True)],
        forecast.electric_kw + np.repeat(found[:count], length) * unit_kw,
    )


class _Blocks(NamedTuple):
    """Runs of slots that share one unknown."""

    first: Ints
    last: Ints
    length: Ints
    # For each block's end, by row: the slots since each block began and ended, less one; -1 if it has not.
    since_start: Ints
    since_end: Ints
    # The share of the load's margin that each slot bears.
    doubt: Floats


@cache
def _blocks(slots: int, slot_h: float, first_slot: int) -> _Blocks:
    """Later blocks are longer. They start on the hours of the clock, where prices and schedules change."""
    ahead_h, number = np.arange(slots) * slot_h, first_slot + np.arange(slots)
    hours = np.select([ahead_h < _SINGLE_SLOTS_H, ahead_h < _HOURLY_H], [slot_h, 1.0], _LONGEST_H)
    first = np.flatnonzero(number % np.maximum(np.round(hours / slot_h), 1) == 0)
    last = np.append(first[1:], slots) - 1
    since_start, since_end = (np.maximum(last[:, None] - edge, -1) for edge in (first, last + 1))
    return _Blocks(
        first, last, last + 1 - first, since_start, since_end, np.minimum(ahead_h / _MARGIN_GROWS_H, 1.0)
    )


def _joined(terms: list) -> Hinges:
    row = np.concatenate([term[0] for term in terms])
    sign, bound, weight = np.empty((3, len(row)))
    first = 0
    for rows, *values in terms:
        own = slice(first, first + len(rows))
        sign[own], bound[own], weight[own] = values
        first += len(rows)
    return Hinges(row, sign, bound, weight)
