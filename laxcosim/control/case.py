"""A case: one building or a fleet over one period under one tariff, as studies and learners see it."""

from collections.abc import Callable
from typing import Any, Protocol, Self, TypeVar

from laxcosim.control.loop import Loop, Watcher
from laxcosim.control.prices import GridSignals
from laxcosim.control.scoring import Outcome, Run
from laxcosim.control.shift import Shift, Shifter
from laxcosim.core.arrays import Floats
from laxcosim.core.billing import Rates
from laxcosim.plants.base import Plant, Reading

P_co = TypeVar("P_co", bound=Run, covariant=True)


class Case(Protocol[P_co]):
    @property
    def grid(self) -> GridSignals: ...

    @property
    def band_k(self) -> float: ...

    @property
    def usual(self) -> Outcome:
        """The uncontrolled run."""

    @property
    def outdoor_c(self) -> Floats: ...

    def under(self, rates: Rates) -> Self: ...

    def capped(self, cap_kw: Floats | None, hard_band: bool | None = None) -> Self: ...

    def loop(
        self, plant: Plant, watcher: Watcher | None = None, interval: int | None = None, v0: bool = False
    ) -> Loop:
        """It decides every `interval` steps, by default once a demand window. `v0` is for `control.v0`."""

    def recording(self, plant: Plant) -> tuple[Watcher, Callable[[], P_co]]:
        """What watches a run, and what gives its record once it has ended."""

    def eased(self, step: int, offset_k: float) -> Any:
        """The command that moves all setpoints outwards alike."""

    def shifted(self, step: int, shift: Shift) -> Any:
        """The command that moves all setpoints by `shift`."""

    def trial(self, plant: Plant, shifter: Shifter) -> Outcome:
        """A run of shifts that is only scored, which is quicker than the loop. Threads may share a case."""

    def strayed_k(self, step: int, reading: Reading) -> float:
        """The zones' mean distance from their preferred range after the step just taken."""
