"""What a controlled run leaves in the building's mass, which the days after it pay for or profit from."""

import numpy as np

from laxcosim.control.v0.estimator import StateEstimator
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S
from laxcosim.core.rc import corrected
from laxcosim.plants.trace import Trace

# Over how many of the last days the two runs' difference is followed, and for how many it is made up.
_FOLLOWED_DAYS, _MADE_UP_DAYS = 14, 3


def carryover_kwh(
    estimator: StateEstimator, fuel_per_heat: Floats, baseline: Trace, controlled: Trace
) -> float:
    """The electricity and fuel that thermostats would use more, were the period to begin again from the end
    of the controlled run, and not of the baseline. `estimator` has just followed the controlled run.
    """
    known = estimator.known
    day = DAY_S // known.step_s
    last = slice(-_FOLLOWED_DAYS * day, None)
    more_kw = controlled.heat_kw[last] - baseline.heat_kw[last]
    warmer_k = controlled.temperature_c[last] - baseline.temperature_c[last]
    gap_k = np.zeros_like(estimator.nodes_c)
    for heat_kw, air_k in zip(more_kw, warmer_k, strict=True):
        gap_k = (estimator.carry @ gap_k[..., None])[..., 0] + estimator.per_kw * heat_kw[:, None]
        gap_k = corrected(gap_k, air_k, estimator.step_h)

    def used_kwh(nodes_c: Floats) -> float:
        used_kw = 0.0
        for first in (day * np.arange(_MADE_UP_DAYS) % len(baseline.heat_kw)).tolist():
            steps = slice(first, first + day)
            asked_kw, states_c = estimator.simulate(first, nodes_c, known.edges_c[steps])
            used_kw += float((asked_kw * (known.electric(steps) + fuel_per_heat)).sum())
            nodes_c = states_c[-1]
        return used_kw * estimator.step_h

    return used_kwh(estimator.nodes_c) - used_kwh(estimator.nodes_c - gap_k)
