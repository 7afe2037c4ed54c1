"""What a building's schedules and the weather hold for each step: its setpoints, deadlines and limits.

Cooling is written as heating with temperatures negated.
"""

from typing import NamedTuple

import numpy as np

from laxcosim.control.v0.known_inputs import KnownInputs
from laxcosim.control.v0.load_forecast import FUEL_WORTH
from laxcosim.core.arrays import Floats
from laxcosim.core.schedule import deadlines
from laxcosim.plants.base import ABSENT_C, Zones

HORIZON_H = 12.0
# How far past its coming setpoint a zone may store, and how close to the other edge of its range.
STORE_K = 3.0
CLEAR_K = 0.7


class Entry(NamedTuple):
    """For one step, arrays are 2 × zones: heating, then cooling."""

    edges_c: Floats
    # The highest edge within the horizon, and the time until it is due.
    coming_c: Floats
    wait_h: Floats
    # A side stays within the present range, and never acts where it has no thermostat.
    top_c: Floats
    store_c: Floats
    # What the meter shows for a kelvin of rise in this step.
    kw_per_k: Floats
    # What a kelvin of slack spares for the floor area.
    merit: Floats
    # Laxity counts from the band's edge, both now and at the deadline. The two lie on a first axis.
    from_c: Floats
    from_h: Floats


class SetpointLimits:
    """`k_per_kw` and `slack_kw_per_k` are each zone's, in heat. `fuel` is what a kW of it burns."""

    def __init__(
        self,
        known: KnownInputs,
        zones: Zones,
        *,
        band_k: float,
        k_per_kw: Floats,
        slack_kw_per_k: Floats,
        fuel: Floats,
    ) -> None:
        self._known, self._band_k, self._gap_k, self._k_per_kw = known, band_k, zones.gap_k, k_per_kw
        self._slack, self._fuel = slack_kw_per_k / zones.weights, FUEL_WORTH * fuel
        self._step_h = known.step_s / 3600
        self._wait = deadlines(known.edges_c, round(HORIZON_H / self._step_h))[1]

    def entries(self, steps: slice) -> Entry:
        """With the steps on a first axis."""
        known, wait = self._known, self._wait[steps]
        edges_c, electric = known.edges_c[steps], known.electric(steps)
        due = np.arange(len(wait))[:, None, None] + wait
        coming_c = np.take_along_axis(known.edges_c[steps.start :], due, axis=0)
        wait_h = np.multiply(wait, self._step_h, dtype=float)
        clear_c = np.maximum(-edges_c[:, ::-1] - (self._gap_k + CLEAR_K), edges_c)
        top_c = np.where(edges_c > ABSENT_C, clear_c, edges_c)
        return Entry(
            edges_c=edges_c,
            coming_c=coming_c,
            wait_h=wait_h,
            top_c=top_c,
            store_c=np.minimum(coming_c + STORE_K, top_c),
            kw_per_k=electric / self._k_per_kw,
            merit=(electric + self._fuel) * self._slack,
            from_c=np.stack((edges_c, coming_c), axis=1) - self._band_k,
            from_h=np.stack((np.zeros_like(wait_h), wait_h), axis=1),
        )
