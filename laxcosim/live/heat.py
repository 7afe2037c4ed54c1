"""The heat that each zone got in the last step, for buildings that do not measure it."""

import numpy as np

from laxcosim.control.site.building import BuildingSite
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import AIR

# A thermostat is taken to have been at work if its zone ends the step this near its setpoint, or beyond.
_AT_WORK_K = 0.3
# The meter may scale the zones' heat within these limits. Beyond them, other load is the likelier cause.
_METER_SCALES = (0.8, 1.25)


def inferred_heat_kw(
    site: BuildingSite, temperature_c: Floats, heating_c: Floats, cooling_c: Floats, drawn_kw: float
) -> Floats:
    """The heat that brings each zone's model to its reading, if its thermostat was at work at all.

    Call it before the site observes that reading. The zones' sum is drawn towards what the meter shows.
    """
    estimator, window = site.estimator, site.window
    models, near_k = estimator.models, _AT_WORK_K + estimator.models.swing_k
    inputs = window.inputs[models.group, : models.gains.shape[2], 0]
    idle_kw = models.idle_kw * window.in_use[models.group, 0]
    free_c = (models.carry[:, AIR] * estimator.nodes_c).sum(axis=1) + (models.gains[:, AIR] * inputs).sum(
        axis=1
    )
    beyond_kw = np.clip(
        (temperature_c - free_c) / models.per_kw[:, AIR] - idle_kw,
        -models.capacity_kw[1] * (temperature_c > cooling_c - near_k),
        models.capacity_kw[0] * (temperature_c < heating_c + near_k),
    )
    by_side_kw = np.maximum([beyond_kw, -beyond_kw], 0.0) * models.electric * window.lift[:, :1]
    if (mapped_kw := by_side_kw.sum()) > 0:
        scale = min(max((drawn_kw - window.base_kw.item(0)) / mapped_kw, _METER_SCALES[0]), _METER_SCALES[1])
        beyond_kw = np.clip(scale * beyond_kw, -models.capacity_kw[1], models.capacity_kw[0])
    return idle_kw + beyond_kw
