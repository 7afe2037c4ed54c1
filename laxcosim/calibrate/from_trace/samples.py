"""One zone's share of a trace, in the form that the predictor takes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from laxcosim.core.arrays import Bools, Floats, Ints
from laxcosim.core.rc import HEAT
from laxcosim.inputs.trace import Trace

# The columns of `Samples.inputs` that follow the RC model's own five are other zones' temperatures.
NEIGHBOURS = 5


@dataclass(frozen=True, eq=False)
class Samples:
    """Readings, and the mean inputs from each reading to the next."""

    time_h: Floats
    indoor_c: Floats
    inputs: Floats
    restarts: Bools

    def __len__(self) -> int:
        return len(self.time_h)

    @cached_property
    def steps(self) -> tuple[Floats, Ints]:
        """The distinct step lengths in hours, and each row's among them."""
        return np.unique(np.round(np.diff(self.time_h, append=self.time_h[-1]), 5), return_inverse=True)

    @cached_property
    def scored(self) -> Bools:
        return np.isfinite(self.indoor_c)

    @cached_property
    def heat_scale_kw(self) -> float:
        return float(self.inputs[:, HEAT].std()) or 1.0

    @cached_property
    def change_k(self) -> float:
        """The usual change from one reading to the next, which bounds a predictor's error."""
        return max(float(np.sqrt(np.mean(np.diff(self.indoor_c[self.scored]) ** 2))), 1e-4)

    def between(self, first: int, stop: int) -> Self:
        """These rows, from the first of them that has a reading."""
        rows = slice(first + int(self.scored[first:stop].argmax()), stop)
        restarts = np.append(True, self.restarts[rows][1:])
        return type(self)(self.time_h[rows], self.indoor_c[rows], self.inputs[rows], restarts)

    def thinned(self, every: int) -> Self:
        """Every so many readings up to the last, with the inputs averaged between them."""
        if every == 1:
            return self
        kept = np.flatnonzero((np.arange(len(self))[::-1] % every == 0) | self.restarts)
        weights = np.diff(self.time_h, append=self.time_h[-1]) * ~np.append(self.restarts[1:], True) + 1e-12
        sums = np.add.reduceat(self.inputs * weights[:, None], kept)
        inputs = sums / np.add.reduceat(weights, kept)[:, None]
        return type(self)(self.time_h[kept], self.indoor_c[kept], inputs, self.restarts[kept])


def zone_samples(trace: Trace, zone: int, late_share: float, neighbours: tuple[int, ...] = ()) -> Samples:
    """`late_share` is the weight of a step's closing row in its inputs: 0, ½ or 1."""
    own = [trace.heat_kw[:, zone], trace.outdoor_c, trace.solar_kw_m2, trace.occupancy[:, zone]]
    columns = [_over_steps(values, trace.restarts, late_share) for values in own]
    columns.append(np.ones(len(trace.time_s)))
    for other in neighbours:
        known = np.isfinite(trace.indoor_c[:, other])
        bridged = np.interp(trace.time_s, trace.time_s[known], trace.indoor_c[known, other])
        columns.append(_over_steps(bridged, trace.restarts, 0.5))
    return Samples(trace.time_s / 3600, trace.indoor_c[:, zone], np.column_stack(columns), trace.restarts)


def _over_steps(values: Floats, restarts: Bools, late_share: float) -> Floats:
    closing = np.append(np.where(restarts[1:], values[:-1], values[1:]), values[-1])
    return values + late_share * (closing - values)
