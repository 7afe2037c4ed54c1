"""The paper's group of buildings, and the signals that drive it."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.laxity import Hvac
from laxcosim.core.rc import RcModel
from laxcosim.paper.paper_site import Needs
from laxcosim.paper.request_site import OUTLOOK_STEPS
from laxcosim.plants.rc import Conditions, Equipment, RcPlant

# The paper gives no couplings. Here each of a building's three zones touches the other two, and they
# differ in their share of outer wall.
COUPLING_PER_H = 0.1
EXPOSURES = (1.25, 1.0, 0.75)


class Signals(NamedTuple):
    """Steps × episodes, but for the target, which all share. Each runs `OUTLOOK_STEPS` past the period."""

    price_per_kwh: Floats
    outdoor_c: Floats
    target_c: Floats

    @property
    def steps(self) -> int:
        return len(self.target_c) - OUTLOOK_STEPS


@dataclass(frozen=True, eq=False)
class Cluster:
    """Zones of one node each, whose equipment heats or cools with up to `max_kw`."""

    a_per_h: Floats
    b_k_per_kwh: Floats
    initial_c: Floats
    request_steps: Floats
    max_kw: float
    band_k: float
    step_h: float
    coupling_per_h: Floats | None = None

    @property
    def zones(self) -> int:
        return len(self.a_per_h)

    @property
    def capacity_kw(self) -> float:
        return self.zones * self.max_kw

    def plant(self, signals: Signals) -> RcPlant:
        return RcPlant(
            RcModel(self.a_per_h, self.b_k_per_kwh, coupling_per_h=self.coupling_per_h),
            Conditions(
                signals.outdoor_c[: signals.steps], heating_c=signals.target_c, cooling_c=signals.target_c
            ),
            step_s=round(self.step_h * 3600),
            initial_c=self.initial_c,
            equipment=Equipment(self.max_kw, self.max_kw),
        )

    def needs(self, signals: Signals) -> Needs:
        hvac = Hvac(self.a_per_h, self.b_k_per_kwh, self.max_kw, self.max_kw)
        return Needs(hvac, self.request_steps, self.band_k, self.step_h, signals.target_c, signals.outdoor_c)

    def three_zone(self) -> Self:
        """Each building as three coupled zones, each of them as large as the building was."""
        neighbours = COUPLING_PER_H * (1 - np.eye(len(EXPOSURES)))
        coupling_per_h = np.kron(np.eye(self.zones), neighbours).astype(float)
        return replace(self._copies(np.array(EXPOSURES)), coupling_per_h=coupling_per_h)

    def tenfold(self) -> Self:
        """Ten of each building, with heat losses from 10% below its own to 10% above."""
        return self._copies(np.linspace(0.9, 1.1, 10))

    def _copies(self, losses: Floats) -> Self:
        return replace(
            self,
            a_per_h=np.outer(self.a_per_h, losses).ravel(),
            b_k_per_kwh=self.b_k_per_kwh.repeat(len(losses)),
            initial_c=self.initial_c.repeat(len(losses)),
            request_steps=self.request_steps.repeat(len(losses)),
        )
