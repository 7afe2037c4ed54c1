"""What a controlled run leaves in the building's mass, which the days after it pay for or profit from."""

import numpy as np

from laxcosim.control.site.building import BuildingSite
from laxcosim.control.site.zone_models import run_zones
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import corrected
from laxcosim.plants.trace import Trace

# Over how many of the last days the two runs' difference is followed, and for how many it is made up.
_FOLLOWED_DAYS, _MADE_UP_DAYS = 14, 3


def carryover_kwh(site: BuildingSite, baseline: Trace, controlled: Trace) -> float:
    """The electricity and fuel that thermostats would use more, were the period to begin again from the end
    of the controlled run, and not of the baseline. `site` has just followed the controlled run.
    """
    models, end_c = site.estimator.models, site.estimator.nodes_c
    day = round(24 / models.step_h)
    last = slice(-_FOLLOWED_DAYS * day, None)
    more_kw = controlled.heat_kw[last] - baseline.heat_kw[last]
    warmer_k = controlled.temperature_c[last] - baseline.temperature_c[last]
    gap_k = np.zeros_like(end_c)
    for heat_kw, air_k in zip(more_kw, warmer_k, strict=True):
        gap_k = (models.carry @ gap_k[..., None])[..., 0] + models.per_kw * heat_kw[:, None]
        gap_k = corrected(gap_k, air_k, models.step_h)

    def used_kwh(nodes_c: Floats) -> float:
        firsts = (day * np.arange(_MADE_UP_DAYS) % len(baseline.heat_kw)).tolist()
        days = [
            run_zones(models, site.known.window(first), nodes_c, np.zeros_like(end_c)) for first in firsts
        ]
        return float(np.sum(days)) * models.step_h

    return used_kwh(end_c.copy()) - used_kwh(end_c - gap_k)
