"""The zones of a fleet's members, joined in the members' order."""

from functools import cached_property
from typing import Any

import numpy as np

from laxcosim.control.building_case import BuildingCase
from laxcosim.control.case import Case
from laxcosim.control.fleet import FleetCase
from laxcosim.control.own.zones import BuildingZones, ZoneAccess, ZoneFacts
from laxcosim.core.arrays import Floats
from laxcosim.plants.base import Setpoints


class FleetZones:
    """Like buildings are simulated once, and so share their zones. The weather is the first member's."""

    def __init__(self, case: FleetCase) -> None:
        self._case = case

    @cached_property
    def _each(self) -> list[ZoneFacts]:
        return self._case.members.ask("member.zones.named_facts")

    @cached_property
    def facts(self) -> ZoneFacts:
        names, areas_m2, band_k, gap_k = zip(*self._each, strict=True)
        all_m2 = [own * total / own.sum() for own, total in zip(areas_m2, self._case.areas, strict=True)]
        joined = tuple(name for own in names for name in own)
        return ZoneFacts(joined, *map(np.concatenate, (all_m2, band_k, gap_k)))

    def temperature_c(self) -> Floats:
        return self._joined("temperature_c")

    def laxity_h(self) -> Floats:
        return self._joined("laxity_h")

    def edges_c(self, start_s: int, step_s: int, steps: int) -> Floats:
        return self._joined("edges_c", start_s, step_s, steps)

    def outdoor_c(self, start_s: int, window_s: int) -> tuple[float, Floats]:
        return self._case.members.ask_each("member.zones.outdoor_c", {0: (start_s, window_s)})[0]

    def command(self, setpoints: Setpoints) -> dict[int, Setpoints]:
        ends = np.cumsum([len(own.area_m2) for own in self._each[:-1]], dtype=int)
        return dict(enumerate(map(Setpoints, *(np.split(side_c, ends) for side_c in setpoints))))

    def _joined(self, method: str, *arguments: Any) -> Floats:
        return np.concatenate(self._case.members.ask(f"member.zones.{method}", *arguments), axis=-1)


def zones_of(case: Case) -> ZoneAccess:
    """Access to the zones of any kind of case."""
    if isinstance(case, FleetCase):
        return FleetZones(case)
    assert isinstance(case, BuildingCase)
    return BuildingZones(case)
