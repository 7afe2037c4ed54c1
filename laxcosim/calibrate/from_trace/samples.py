"""One zone's share of a trace, in the form that the predictor takes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from laxcosim.core.arrays import Bools, Floats, Ints
from laxcosim.core.rc import HEAT
from laxcosim.inputs.trace import Trace

# The columns of `Samples.inputs` that follow the RC model's own five are other zones' temperatures.
NEIGHBOURS = 5
# In K: under any thermometer's resolution. It keeps the changes of a flat trace from being zero.
_LEAST_CHANGE_K = 1e-4


class Occupancy(NamedTuple):
    """A zone's internal gains in each row, as a share of their highest."""

    share: Floats
    # The heat that a share of 1 gives, where that was measured; otherwise 0.
    full_kw: float = 0.0


@dataclass(frozen=True, eq=False)
class Samples:
    """Readings, and the mean inputs from each reading to the next."""

    time_h: Floats
    indoor_c: Floats
    inputs: Floats
    restarts: Bools
    # The heat that an occupancy of 1 gives, where that was measured; otherwise 0.
    gain_kw: float = 0.0

    def __len__(self) -> int:
        return len(self.time_h)

    @cached_property
    def steps(self) -> tuple[Floats, Ints]:
        """The distinct step lengths in hours, and each row's among them."""
        return np.unique(np.round(np.diff(self.time_h, append=self.time_h[-1]), 5), return_inverse=True)

    @cached_property
    def scored(self) -> Bools:
        """The rows that have a reading."""
        return np.isfinite(self.indoor_c)

    @cached_property
    def heat_scale_kw(self) -> float:
        """The standard deviation of the heat, or 1 if it never varies."""
        return float(self.inputs[:, HEAT].std()) or 1.0

    @cached_property
    def change_k(self) -> float:
        """The usual change from one reading to the next, which bounds a predictor's error."""
        return max(float(np.sqrt(np.mean(np.diff(self.indoor_c[self.scored]) ** 2))), _LEAST_CHANGE_K)

    def between(self, first: int, stop: int) -> Self:
        """These rows, from the first of them that has a reading."""
        rows = slice(first + int(self.scored[first:stop].argmax()), stop)
        restarts = np.append(True, self.restarts[rows][1:])
        return type(self)(self.time_h[rows], self.indoor_c[rows], self.inputs[rows], restarts, self.gain_kw)

    def thinned(self, every: int) -> Self:
        """Every so many readings up to the last, with the inputs averaged between them."""
        if every == 1:
            return self
        kept = np.flatnonzero((np.arange(len(self))[::-1] % every == 0) | self.restarts)
        weights = np.diff(self.time_h, append=self.time_h[-1]) * ~np.append(self.restarts[1:], True) + 1e-12
        sums = np.add.reduceat(self.inputs * weights[:, None], kept)
        inputs = sums / np.add.reduceat(weights, kept)[:, None]
        return type(self)(self.time_h[kept], self.indoor_c[kept], inputs, self.restarts[kept], self.gain_kw)


def zone_samples(
    trace: Trace,
    zone: int,
    late_share: float,
    neighbours: tuple[int, ...] = (),
    occupancy: Occupancy | None = None,
) -> Samples:
    """One zone's samples. `late_share` is the weight of a step's closing row in its inputs: 0, ½ or 1."""
    share, gain_kw = occupancy or Occupancy(np.zeros(len(trace.time_s)))
    own = [trace.heat_kw[:, zone], trace.outdoor_c, trace.solar_kw_m2, share]
    columns = [_over_steps(values, trace.restarts, late_share) for values in own]
    columns.append(np.ones(len(trace.time_s)))
    for other in neighbours:
        known = np.isfinite(trace.indoor_c[:, other])
        bridged = np.interp(trace.time_s, trace.time_s[known], trace.indoor_c[known, other])
        columns.append(_over_steps(bridged, trace.restarts, 0.5))
    return Samples(
        trace.time_s / 3600, trace.indoor_c[:, zone], np.column_stack(columns), trace.restarts, gain_kw
    )


def _over_steps(values: Floats, restarts: Bools, late_share: float) -> Floats:
    closing = np.append(np.where(restarts[1:], values[:-1], values[1:]), values[-1])
    return values + late_share * (closing - values)
