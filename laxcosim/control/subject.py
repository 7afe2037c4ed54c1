"""What is controlled, as studies and learners see it: one building or a fleet, in sums and means alone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from laxcosim.control.loop import Loop, Watcher
from laxcosim.control.terms import Terms
from laxcosim.core.arrays import Floats
from laxcosim.core.billing import Rates
from laxcosim.plants.base import Plant, Reading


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


@dataclass(frozen=True)
class Played:
    """A controlled run."""

    outcome: Outcome
    # What the aggregator could share out in each step; infinite where nothing limited it.
    budget_kw: Floats


P_co = TypeVar("P_co", bound=Played, covariant=True)


class Subject(Protocol[P_co]):
    @property
    def terms(self) -> Terms: ...

    @property
    def band_k(self) -> float: ...

    @property
    def usual(self) -> Outcome:
        """The uncontrolled run."""

    @property
    def outdoor_c(self) -> Floats: ...

    def under(self, rates: Rates) -> Self: ...

    def capped(self, cap_kw: Floats | None) -> Self: ...

    def loop(self, plant: Plant, watcher: Watcher | None = None, interval: int | None = None) -> Loop: ...

    def recording(self, plant: Plant) -> tuple[Watcher, Callable[[], P_co]]:
        """What watches a run, and what gives its record once it has ended."""

    def eased(self, step: int, offset_k: float) -> Any:
        """The command that moves all setpoints outwards alike."""

    def strayed_k(self, step: int, reading: Reading) -> float:
        """The zones' mean distance from their preferred range after the step just taken."""
