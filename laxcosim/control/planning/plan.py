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
# A kWh is taken to cost at least this share of the usual price, in deciding what is wasted.
_LEAST_WASTE = 1e-3
# A plan this near to a kink, in units or kelvin, is taken to be on it.
_KINK = 0.03
_TOLERANCE = 1e-5
# The forecast's margin grows to its full size over this time.
_MARGIN_GROWS_H = 2.0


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
    slots, area, peaks = len(costs.price), forecast.flexible_area, costs.peaks
    if not area or not forecast.unit_kw.all():
        return Plan(0.0, 0.0, [np.inf] * len(peaks), forecast.electric_kw)
    unit_kw, per_slot = forecast.unit_kw, costs.usual_per_h * costs.slot_h
    scale_kw, each = float(unit_kw.mean()), np.arange(slots)
    margin = costs.load_margin * np.minimum(each * (costs.slot_h / _MARGIN_GROWS_H), 1.0)
    load_kw = forecast.electric_kw + margin * abs(forecast.electric_kw)
    least, most = -forecast.flexible_kw / unit_kw, np.maximum(forecast.spare_kw, 0.0) / unit_kw
    lowest_k = forecast.lowest / area

    # Rows: each slot's extra, each slot's temperature, each peak, and each charged slot's draw over its peak.
    charged = [np.flatnonzero(peak.slots) for peak in peaks]
    rows = np.zeros((2 * slots + len(peaks) + sum(map(len, charged)), slots + len(peaks)))
    rows[each, each] = 1.0
    pulse_k = np.diff(forecast.response, prepend=0.0) * (costs.response_scale / area)
    rows[slots : 2 * slots, :slots] = np.append(pulse_k, 0.0)[_lags(slots)]

    # Costs are in slots of the usual running cost.
    per_unit = unit_kw * (costs.slot_h / per_slot)
    usual = per_unit * costs.usual_price
    in_use = forecast.in_use / forecast.area
    loss = _LEAST_WASTE + costs.setback_store_loss + (costs.store_loss - costs.setback_store_loss) * in_use
    comfort = costs.comfort_per_kh / costs.usual_per_h * area / forecast.area
    terms = [
        (each, -1.0, -least, _PHYSICS),
        (each, 1.0, most, _PHYSICS),
        (each, 1.0, 0.0, usual * loss),
        (slots + each, -1.0, -forecast.short / area, comfort),
        (slots + each, -1.0, -lowest_k, _PHYSICS if costs.hard_band else _BAND),
        (slots + each, 1.0, forecast.highest / area, _BAND),
    ]
    if len(capped := np.flatnonzero(costs.cap_kw < np.inf)):
        terms.append((capped, 1.0, ((costs.cap_kw - load_kw) / unit_kw)[capped], _CAP))
    # Power that the building's own generation has to spare is free.
    if len(exporting := np.flatnonzero((load_kw < forecast.flexible_kw) & (costs.price > 0))):
        terms.append((exporting, -1.0, (load_kw / unit_kw)[exporting], (per_unit * costs.price)[exporting]))
    first = 2 * slots
    for column, (peak, own) in enumerate(zip(peaks, charged, strict=True), start=slots):
        numbers = first + 1 + np.arange(len(own))
        rows[first, column], rows[numbers, own], rows[numbers, column] = 1.0, unit_kw[own] / scale_kw, -1.0
        terms.append((np.array([first]), -1.0, 0.0, _PHYSICS))
        terms.append((numbers, 1.0, (peak.free_kw - load_kw[own]) / scale_kw, _PHYSICS))
        first += 1 + len(own)

    energy = per_unit * costs.price + forecast.unit_fuel_kw * (costs.fuel_price * costs.slot_h / per_slot)
    linear = np.append(energy, [peak.per_kw * scale_kw / per_slot for peak in peaks])
    quadratic = np.append(usual * costs.move_cost + 1e-9, [1e-9] * len(peaks))
    found = minimise(linear, quadratic, rows, _joined(terms), _TOLERANCE)

    extra = found.item(0)
    extra_kw = 0.0 if abs(extra) < _KINK else extra * unit_kw.item(0)
    sheds_all = extra_kw < 0 and (
        extra < least.item(0) + _KINK or extra * pulse_k.item(0) < lowest_k.item(0) + _KINK * pulse_k.item(0)
    )
    return Plan(
        extra_kw,
        -np.inf if sheds_all else forecast.flexible_kw.item(0) + extra_kw,
        [peak.free_kw + over * scale_kw for peak, over in zip(peaks, found[slots:].tolist(), strict=True)],
        forecast.electric_kw + found[:slots] * unit_kw,
    )


@cache
def _lags(slots: int) -> Ints:
    """How many slots before each row each column lies, or -1 if it lies after."""
    return np.maximum(np.subtract.outer(np.arange(slots), np.arange(slots)), -1)


def _joined(terms: list) -> Hinges:
    row = np.concatenate([term[0] for term in terms])
    sign, bound, weight = np.empty((3, len(row)))
    first = 0
    for rows, *values in terms:
        own = slice(first, first + len(rows))
        sign[own], bound[own], weight[own] = values
        first += len(rows)
    return Hinges(row, sign, bound, weight)
