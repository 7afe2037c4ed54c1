"""The figures of a run, and the one objective by which runs are ranked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.billing import Rates
from laxcosim.core.clock import Timeline
from laxcosim.core.metrics import deviation_k
from laxcosim.plants.base import Reading, metered_kw


class Figures(NamedTuple):
    cost: float
    electricity_kwh: float
    fuel_kwh: float
    peak_kw: float
    atd_k: float
    discomfort_kh: float
    worst_zone_kh: float


class Outcome(NamedTuple):
    """A run under any tariff. Arrays have one value per step."""

    metered_kw: Floats
    fuel_kw: Floats
    # The zones' mean distance from their preferred range.
    deviation_k: Floats
    discomfort_kh: float
    worst_zone_kh: float

    def times(self, count: int) -> "Outcome":
        """Of `count` like buildings."""
        return self._replace(metered_kw=count * self.metered_kw, fuel_kw=count * self.fuel_kw)

    def spread(self, steps: int) -> "Outcome":
        """On so many shorter steps."""
        return Outcome._make(np.repeat(one, steps // np.size(one)) if np.ndim(one) else one for one in self)

    def figures(self, rates: Rates) -> Figures:
        step_h = rates.step_s / 3600
        return Figures(
            rates.bill(self.metered_kw, self.fuel_kw).total,
            float(self.metered_kw.sum()) * step_h,
            float(self.fuel_kw.sum()) * step_h,
            rates.peak_kw(self.metered_kw),
            float(np.mean(self.deviation_k)),
            self.discomfort_kh,
            self.worst_zone_kh,
        )


def join_outcomes(outcomes: Sequence[Outcome], areas: Floats) -> Outcome:
    """Several buildings on the same steps as one. Means over zones are weighted by `areas`."""
    metered_kw, fuel_kw, deviation_k, discomfort_kh, worst_kh = map(np.array, zip(*outcomes, strict=True))
    shares = areas / areas.sum()
    return Outcome(
        metered_kw.sum(axis=0),
        fuel_kw.sum(axis=0),
        shares @ deviation_k,
        float(shares @ discomfort_kh),
        float(worst_kh.max()),
    )


@dataclass(frozen=True)
class Run:
    """A controlled run."""

    outcome: Outcome
    # What the aggregator could share out in each step; infinite where nothing limited it.
    budget_kw: Floats
    # What the controller has to tell the user.
    notes: list[str] = field(default_factory=list, kw_only=True)


def objective(figures: Figures, baseline: Figures, comfort_weight: float) -> float:
    """What every controller, search and learner lowers. It is zero for the baseline.

    It is the cost added, as a share of the baseline's, plus `comfort_weight` times the ATD added.
    """
    added_cost = (figures.cost - baseline.cost) / max(abs(baseline.cost), 1e-9)
    return added_cost + comfort_weight * (figures.atd_k - baseline.atd_k)


# From a step, or a slice of them, to the lower and upper edges of the zones' preferred ranges.
Preferred = Callable[[int | slice], tuple[Floats, Floats]]


class Tally:
    """Scores a run as it goes, so that no array of steps × zones is needed."""

    def __init__(
        self, timeline: Timeline, weights: Floats, preferred_c: Preferred, band_k: float, meter: str
    ) -> None:
        self.steps, self.zones, self._step_h = timeline.steps, len(weights), timeline.step_h
        self._shares, self._preferred_c = weights / weights.sum(), preferred_c
        self._band_k, self._meter = band_k, meter
        self._metered_kw, self._fuel_kw, self._deviation_k = np.zeros((3, self.steps))
        self._outside_k = np.zeros(len(weights))

    def add(self, steps: int | slice, reading: Reading) -> None:
        """Take one step's reading, or the trace of a slice of steps."""
        strayed_k = deviation_k(reading.temperature_c, *self._preferred_c(steps))
        self._metered_kw[steps] = metered_kw(reading, self._meter)
        self._fuel_kw[steps], self._deviation_k[steps] = reading.fuel_kw, strayed_k @ self._shares
        outside_k = np.maximum(strayed_k - self._band_k, 0.0)
        self._outside_k += outside_k.sum(axis=0) if isinstance(steps, slice) else outside_k

    def outcome(self) -> Outcome:
        outside_kh = self._outside_k * self._step_h
        series = (self._metered_kw, self._fuel_kw, self._deviation_k)
        return Outcome(*series, float(outside_kh @ self._shares), float(outside_kh.max()))
