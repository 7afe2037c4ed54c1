"""One move of all setpoints alike, which a building and a fleet's member apply in the same way."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats, Values
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Setpoints


class Shift(NamedTuple):
    """How far every zone's setpoints move from its preferred range, for one step."""

    # Shares of the building's own band by which heating setpoints fall and cooling setpoints rise.
    ease_heating: float = 0.0
    ease_cooling: float = 0.0
    # Both move outwards by this much more. Only a cap may ask for it.
    beyond_k: float = 0.0
    # Heating setpoints rise and cooling setpoints fall by these, to store heat or cold.
    preheat_k: float = 0.0
    precool_k: float = 0.0
    # Setpoints ramp out of a setback over this time, and arrive when it ends.
    early_h: float = 0.0

    @classmethod
    def outwards(cls, offset_k: float, band_k: float) -> "Shift":
        """Both setpoints move outwards by `offset_k`, which may pass the band."""
        within_k = min(offset_k, band_k)
        share = within_k / band_k if band_k else 0.0
        return cls(share, share, offset_k - within_k)


# From a step, and the meter's reading in the step before, to that step's shift.
Shifter = Callable[[int, float], Shift]


def steps_ahead(shift: Shift, step_h: float) -> int:
    """How many steps of the schedule, from the coming one on, `shifted` needs."""
    return max(int(np.ceil(shift.early_h / step_h - 1e-9)), 1)


def shifted(
    shift: Shift, lower_c: Floats, upper_c: Floats, step_h: float, band_k: float, gap_k: Values = 0.0
) -> Setpoints:
    """The setpoints of the coming step, from the preferred range (steps × zones) from that step on.

    Storing stops at the far edge of the band, and pushes the other setpoint ahead of it by `gap_k`.
    """
    lower_c, upper_c = np.atleast_2d(lower_c, upper_c)
    heating_c, cooling_c = lower_c[0], upper_c[0]
    if shift.early_h and len(lower_c) > 1:
        arrived = 1 - np.arange(len(lower_c))[:, None] * (step_h / shift.early_h)
        heating_c = heating_c + (arrived * (lower_c - heating_c)).max(axis=0)
        cooling_c = cooling_c + (arrived * (upper_c - cooling_c)).min(axis=0)
    heating_c = heating_c + (shift.preheat_k - shift.ease_heating * band_k - shift.beyond_k)
    cooling_c = cooling_c - (shift.precool_k - shift.ease_cooling * band_k - shift.beyond_k)
    if shift.early_h or shift.preheat_k or shift.precool_k:
        floor_c, ceiling_c = lower_c[0] - (band_k + shift.beyond_k), upper_c[0] + (band_k + shift.beyond_k)
        heating_c = np.where(lower_c[0] > NO_HEATING_C, np.minimum(heating_c, ceiling_c - gap_k), -np.inf)
        cooling_c = np.where(upper_c[0] < NO_COOLING_C, np.maximum(cooling_c, floor_c + gap_k), np.inf)
        if shift.preheat_k > shift.precool_k:
            cooling_c = np.maximum(cooling_c, heating_c + gap_k)
        else:
            heating_c = np.minimum(heating_c, cooling_c - gap_k)
    return Setpoints.from_sides(np.array((heating_c, -cooling_c)))
