"""Scores a run as it goes, so that no array of steps × zones is needed."""

from collections.abc import Callable

import numpy as np

from laxcosim.control.subject import Outcome
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import Timeline
from laxcosim.core.metrics import deviation_k
from laxcosim.plants.base import Reading

# From a step, or a slice of them, to the lower and upper edges of the zones' preferred ranges.
Preferred = Callable[[int | slice], tuple[Floats, Floats]]


class Tally:
    def __init__(
        self, timeline: Timeline, weights: Floats, preferred_c: Preferred, band_k: float, meter: str
    ) -> None:
        self.steps, self.zones, self._step_h = timeline.steps, len(weights), timeline.step_h
        self._shares, self._preferred_c = weights / weights.sum(), preferred_c
        self._band_k, self._facility = band_k, meter == "facility"
        self._metered_kw, self._fuel_kw, self._deviation_k = np.zeros((3, self.steps))
        self._outside_k = np.zeros(len(weights))

    def add(self, steps: int | slice, reading: Reading) -> None:
        """Take one step's reading, or the trace of a slice of steps."""
        strayed_k = deviation_k(reading.temperature_c, *self._preferred_c(steps))
        self._metered_kw[steps] = reading.facility_kw if self._facility else reading.hvac_kw
        self._fuel_kw[steps], self._deviation_k[steps] = reading.fuel_kw, strayed_k @ self._shares
        outside_k = np.maximum(strayed_k - self._band_k, 0.0)
        self._outside_k += outside_k.sum(axis=0) if isinstance(steps, slice) else outside_k

    def outcome(self) -> Outcome:
        outside_kh = self._outside_k * self._step_h
        series = (self._metered_kw, self._fuel_kw, self._deviation_k)
        return Outcome(*series, float(outside_kh @ self._shares), float(outside_kh.max()))
