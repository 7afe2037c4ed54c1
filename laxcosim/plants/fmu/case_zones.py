"""Pairs a BOPTEST test case's zones with the outputs that are their temperatures."""

import re

from laxcosim.plants.boptest.kpis import ZONE_TEMPERATURES, zone_id
from laxcosim.plants.fmu.clues import words
from laxcosim.plants.fmu.description import Variable

# BOPTEST's names shorten words to this many letters, as `Nig` for the zone Night.
_STEM = 3


def stated_zones(signals: dict[str, list[str]]) -> dict[str, str]:
    """By output, the identifier of its zone. A zone that has both goes by its operative temperature."""
    kinds = [kind for kind in signals if kind.startswith(ZONE_TEMPERATURES)]
    chosen = {zone_id(kind): kind for kind in sorted(kinds, key=lambda kind: kind.startswith("Operative"))}
    return {name: zone_id(kind) for kind in kinds if kind in chosen.values() for name in signals[kind]}


def likely_zones(temperatures: list[Variable], zone_ids: list[str]) -> dict[str, str]:
    """The same from names and descriptions, where nothing states it. The plainest name stands for a zone."""
    found: dict[str, str] = {}
    for identifier in zone_ids:
        own = [one for one in temperatures if len(zone_ids) == 1 or _mentions(one, identifier.strip("[]"))]
        if own:
            found.setdefault(min(own, key=lambda one: len(one.name)).name, identifier)
    return found


def _mentions(variable: Variable, zone: str) -> bool:
    stems = "".join(word[:_STEM] for word in words(zone))
    named = words(variable.name)
    in_name = any(stems == "".join(named[at : at + size]) for at in range(len(named)) for size in (1, 2, 3))
    return in_name or bool(re.search(rf"\b{re.escape(zone)}\b", variable.description, re.IGNORECASE))
