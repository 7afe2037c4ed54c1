"""Makes sense of the list of tiers that a URDB record gives for one period.

The database has no field for tiers that nest. By the convention that NREL's System Advisor Model follows, a
tier per kW that is followed by tiers in kWh is only their heading. "The first 200 hours' use: 3,000 kWh at a,
the rest at b; all further hours at c" is 200 kWh/kW, 3000 kWh at a, kWh at b, and kWh/kW at c.
"""

import re
from itertools import pairwise, takewhile

import numpy as np

from laxcosim.errors import InputError
from laxcosim.inputs.tariffs.urdb import Tier

_ENERGY_UNIT = re.compile(r"kwh(/(kw|kva|hp))?( daily)?")


def plain_tiers(tiers: list[Tier], where: str) -> list[Tier]:
    """Tiers that follow one another. The last takes all that is left, whatever its max."""
    tiers = [*tiers[:-1], tiers[-1]._replace(limit=np.inf)]
    if any(a.limit == np.inf or (a.unit == b.unit and b.limit < a.limit) for a, b in pairwise(tiers)):
        raise InputError(f"The tiers of {where} need a max that rises from each to the next.")
    return tiers


def energy_tiers(tiers: list[Tier], where: str) -> list[Tier]:
    """The tiers that are billed, in order."""
    if unknown := [tier.unit for tier in tiers[:-1] if not _ENERGY_UNIT.fullmatch(tier.unit)]:
        raise InputError(f"Its tiers are in {unknown[0][:40]!r}, which can't be billed. Convert them to kWh.")
    if len({tier.is_per_kw for tier in tiers[:-1]}) < 2:
        return plain_tiers(tiers, where)
    block = tiers[0]
    inner = list(takewhile(lambda tier: not tier.is_per_kw, tiers[1:]))
    later = tiers[1 + len(inner) :]
    if not (block.is_per_kw and inner and later and all(tier.is_per_kw for tier in later[:-1])):
        raise InputError(
            f"The tiers of {where} mix kWh with kWh per kW, and the record doesn't say where each one's "
            "count starts. Only tiers in kWh within the first tier per kW can be billed.\n"
            "Keep one of the two units, or write the rate as a TOML tariff with your marginal prices."
        )
    inner = [*plain_tiers(inner, where)[:-1], inner[-1]]
    return [*(tier._replace(block=block) for tier in inner), *plain_tiers([block, *later], where)[1:]]
