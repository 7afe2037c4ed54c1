"""Groups a day's slots into blocks that share one unknown, which keeps a plan small."""

import numpy as np

from laxcosim.control.messages import Forecast
from laxcosim.core.arrays import Bools, Floats, Ints
from laxcosim.core.compiled import compiled

# Blocks are single slots until the first time, at most an hour until the second, and then at most the third.
_SINGLE_SLOTS_H, _HOURLY_H, _LONGEST_H = 2.0, 8.0, 2.0
# A block also ends where one of these has changed by so much since it began: the price as a share of the
# usual, the share of the floor in use, and near a peak the load as a share of the highest.
_PRICE_CHANGE, _USE_CHANGE, _LOAD_CHANGE = 0.15, 0.3, 0.08
# A load is near a peak from this share of the highest.
_NEAR_PEAK = 0.5


@compiled
def block_edges(
    forecast: Forecast, price: Floats, usual_price: float, is_limited: Bools, slot_h: float, first_slot: int
) -> Ints:
    """The first slot of each block, and then the number of slots.

    `is_limited` marks the slots under a cap or a demand charge. `first_slot` counts from a midnight, so that
    blocks keep their places on the clock from one plan to the next.
    """
    load_kw, top_kw = forecast.electric_kw, 0.0
    for slot in range(len(price)):
        top_kw = max(top_kw, load_kw[slot] * is_limited[slot])
    edges, count = np.zeros(len(price) + 1, np.int64), 1
    for slot in range(1, len(price)):
        first, ahead_h = edges[count - 1], slot * slot_h
        longest_h = slot_h if ahead_h <= _SINGLE_SLOTS_H else 1.0 if ahead_h <= _HOURLY_H else _LONGEST_H
        is_near_peak = is_limited[slot] and max(load_kw[slot], load_kw[first]) > _NEAR_PEAK * top_kw
        if (
            (first_slot + slot) % max(round(longest_h / slot_h), 1) == 0
            or abs(price[slot] - price[first]) > _PRICE_CHANGE * usual_price
            or abs(forecast.in_use[slot] - forecast.in_use[first]) > _USE_CHANGE * forecast.area
            or is_limited[slot] != is_limited[first]
            or (is_near_peak and abs(load_kw[slot] - load_kw[first]) > _LOAD_CHANGE * top_kw)
        ):
            edges[count], count = slot, count + 1
    edges[count] = len(price)
    return edges[: count + 1]
